"""The report: what it shows, from a database or a file, and how that becomes one page."""
