"""What a job is: its keys, and the registry of the algorithms that it can name."""
