"""The physics and economics of each component, as linopy constraints."""
