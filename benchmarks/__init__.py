"""Commands that measure hs2pd. The docs hold their results."""
