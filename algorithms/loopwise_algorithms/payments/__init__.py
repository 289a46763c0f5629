"""The payments of a ledger, indexed by account and time."""
