"""Turn a path into bytes, and bytes into text."""
