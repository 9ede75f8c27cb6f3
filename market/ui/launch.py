"""Starting the dashboard's server."""

import os
from collections.abc import Sequence

from streamlit.web import cli

from market.paths import ROOT


def launch(options: Sequence[str]) -> int:
    """Serve `app.py` under the `.streamlit/config.toml` beside it, which binds to loopback."""
    if any(option.split("=")[-1] in ("0.0.0.0", "::") for option in options):
        # Streamlit would ask a public service for this machine's address, to print it.
        os.environ.setdefault("STREAMLIT_BROWSER_SERVER_ADDRESS", "localhost")
    return cli.main(["run", str(ROOT / "app.py"), *options], prog_name="sparkspread")
