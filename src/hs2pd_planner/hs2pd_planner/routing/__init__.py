"""The routing problem and its solvers. Nothing here knows a ledger or a clock."""
