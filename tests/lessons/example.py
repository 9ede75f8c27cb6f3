"""The lesson that the lecturers' note prints, as a file to edit and break."""

import re

from market.paths import ROOT

TEXT = re.search(r"```toml\n(.*?)```", (ROOT / "docs/lecturers.md").read_text("utf-8"), re.DOTALL)[1]


def write(folder, *edits, name="carbon"):
    """Each edit is a pair: a piece of the example, and what takes its place."""
    text = TEXT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (path := folder / f"{name}.toml").write_text(text, "utf-8")
    return path
