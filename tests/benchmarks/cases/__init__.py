"""Each module lists its `CASES`; its docstring heads their table in the docs."""
