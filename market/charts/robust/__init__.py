"""The charts and tables of the robust study."""
