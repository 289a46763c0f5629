"""Cases: the rings, splits, chains and funnels that are rare by a ledger's own habits."""
