"""The cases of a ledger in the registry."""
