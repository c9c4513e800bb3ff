"""One round of allocation: from a situation to a routing problem, and back."""
