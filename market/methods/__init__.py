"""General solution methods on HiGHS."""
