"""`python -m market.cli` is the `sparkspread` command."""

import sys

from market.cli import main

if __name__ == "__main__":
    sys.exit(main())
