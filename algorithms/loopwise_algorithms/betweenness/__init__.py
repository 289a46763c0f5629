"""NAHAN betweenness: Feng, Wang, Chang and Lu's split of betweenness by path length."""
