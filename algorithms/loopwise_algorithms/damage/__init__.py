"""How a graph falls apart when nodes or edges are removed."""
