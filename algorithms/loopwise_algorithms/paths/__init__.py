"""Shortest-path searches that betweenness, CentraRank and EdgeRank share."""
