"""Reading and writing systems."""
