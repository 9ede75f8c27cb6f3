"""The words of the field, and of this dashboard."""

import tomllib
from dataclasses import dataclass
from functools import cache

from market.paths import DATA


@dataclass(frozen=True)
class Term:
    """`also` holds its other names."""

    name: str
    topic: str
    meaning: str
    also: tuple[str, ...]


@cache
def glossary() -> dict[str, Term]:
    """By name, in alphabetical order."""
    topics = tomllib.loads((DATA / "glossary.toml").read_text(encoding="utf-8"))
    terms = [
        Term(name, topic, " ".join(entry["meaning"].split()), tuple(entry.get("also", ())))
        for topic, entries in topics.items()
        for name, entry in entries.items()
    ]
    return {term.name: term for term in sorted(terms, key=lambda term: term.name.casefold())}


def search(query: str) -> list[Term]:
    """The terms that hold every word of the query, those named by it first."""

    def holds(*texts: str) -> bool:
        return all(word in " ".join(texts).casefold() for word in query.casefold().split())

    found = [term for term in glossary().values() if holds(term.name, *term.also, term.meaning)]
    return sorted(found, key=lambda term: not holds(term.name, *term.also))
