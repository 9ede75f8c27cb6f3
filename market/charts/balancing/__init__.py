"""The charts and tables of the balancing study."""
