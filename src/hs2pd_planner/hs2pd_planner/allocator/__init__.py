"""The allocator and what it keeps track of: tasks, agents, chargers and blocked places."""
