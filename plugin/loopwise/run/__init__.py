"""How a job runs: from the database in `pipeline`, or on a file in `on_files`."""
