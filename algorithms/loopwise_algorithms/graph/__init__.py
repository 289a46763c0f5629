"""The `Graph`, its CSR arrays, and the ways to split it into parts."""
