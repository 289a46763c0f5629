"""The named queries on stored results."""
