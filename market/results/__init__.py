"""Results, their settlement and the checks recomputed from their numbers."""
