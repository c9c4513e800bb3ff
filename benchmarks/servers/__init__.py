"""The central nodes under load and under faults."""
