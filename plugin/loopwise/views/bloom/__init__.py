"""A Bloom perspective for the stored results."""
