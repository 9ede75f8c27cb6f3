"""The charts and tables of the strategic study."""
