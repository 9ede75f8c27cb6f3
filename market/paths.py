"""Where the dashboard's scripts and the bundled data are, in a checkout or an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").is_file() else _PACKAGE.parent
DATA = ROOT / "data"
