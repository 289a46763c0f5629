"""Loop rank: Van Kerrebroeck and Marinari's ranking of nodes and edges by the loops they lie on."""
