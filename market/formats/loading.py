"""Finding a system by bundled name or by path."""

from functools import cache
from pathlib import Path

from market.formats.csv_folder import read_folder
from market.paths import DATA
from market.system.problems import InputError, suggestion
from market.system.system import System


def bundled_names() -> list[str]:
    return sorted(path.parent.name for path in DATA.glob("*/settings.csv"))


@cache
def load_bundled(name: str) -> System:
    return load_path(DATA / name)


def load_path(path: Path) -> System:
    if not path.is_dir():
        raise InputError(f"'{path}' is not a folder of CSV tables")
    system = System.from_tables(read_folder(path))
    return system if system.name else system.replace({"name": path.resolve().stem})


def load(source: str | Path) -> System:
    """A bundled system by name, or the system at a path. Raises InputError with every problem."""
    if isinstance(source, str) and source in bundled_names():
        return load_bundled(source)
    if not Path(source).exists():
        hint = suggestion(str(source), bundled_names())
        raise InputError(f"'{source}' is neither a bundled system nor a path that exists{hint}")
    return load_path(Path(source))
