"""Where a graph comes from: a database, or a file or table.

The third source, the transaction that calls a procedure, is in `procedures/transaction.py`.
"""
