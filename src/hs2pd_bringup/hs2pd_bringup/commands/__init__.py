"""The verbs of `hs2pd`, and what they print."""
