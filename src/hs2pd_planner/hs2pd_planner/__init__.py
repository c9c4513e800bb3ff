"""The site, the task ledger, allocation and traffic; the allocator and path nodes."""
