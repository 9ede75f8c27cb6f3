"""Saving a result, in the form that a file's extension names."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from market.formats.saving import write_file
from market.reports.subject import Subject
from market.results.result import Result
from market.system.problems import InputError


@dataclass(frozen=True)
class Form:
    label: str
    mime: str


FORMS = {".json": Form("Data (JSON)", "application/json")}


def check_destination(path: Path, forms: Collection[str] = FORMS) -> None:
    """Raises InputError now, so that a long solve is not lost to a mistyped name."""
    if path.suffix.lower() not in forms:
        raise InputError(f"cannot save as '{path.name}': the extension must be one of {', '.join(forms)}")
    if not path.parent.is_dir():
        raise InputError(f"cannot save '{path}': the folder '{path.parent}' does not exist")


def render(subject: Subject, extension: str, baseline: Result | None = None) -> bytes:
    return json.dumps(subject.to_dict()).encode()


def save(subject: Subject, path: str | Path) -> None:
    check_destination(path := Path(path))
    write_file(render(subject, path.suffix.lower()), path, overwrite=True)
