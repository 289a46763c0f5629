"""Graphs as CSR arrays, and the algorithms on them: arrays in, arrays out, no I/O."""
