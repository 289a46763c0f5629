"""The rings of a whole ledger: cycles of single payments, under rules of time and amount."""
