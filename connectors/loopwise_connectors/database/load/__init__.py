"""Load a table into the database, so that loading it again adds nothing."""
