"""A system: its tables, their catalogue, input checks and scenarios."""
