"""The charts and tables of the hub study."""
