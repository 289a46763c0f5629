"""The one driver: it checks a job, estimates it, reads its source and computes a `Result`."""
