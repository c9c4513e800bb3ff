"""Tasks: their ledger, their life, and each agent's stops."""
