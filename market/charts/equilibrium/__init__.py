"""The charts and tables of the equilibrium study."""
