"""Graph files in, score tables out."""
