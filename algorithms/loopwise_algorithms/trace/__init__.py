"""Follow money through a ledger, forwards or back, by the rule haircut or fifo."""
