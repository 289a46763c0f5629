"""Single points of failure, what-if and new links in the registry."""
