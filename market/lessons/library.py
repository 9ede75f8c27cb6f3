"""Finding and reading lesson files: the bundled ones, and those in a lecturer's own folders."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from market.lessons.glossary import glossary
from market.lessons.lesson import Lesson
from market.paths import DATA
from market.system.problems import InputError, Problem, suggestion

BUNDLED = DATA / "lessons"
VARIABLE = "SPARKSPREAD_LESSONS"
LARGEST = 200_000
CAUSES = {
    "missing": "is missing",
    "string_too_short": "is empty",
    "string_type": "must be text in quotes",
    "list_type": "must be a list in square brackets",
    "model_type": "must be a section of keys",
    "dict_type": "must be a section of keys",
    "too_short": "needs at least {min_length}",
    "too_long": "may have at most {max_length}",
}


@dataclass(frozen=True, eq=False)
class LessonFile:
    path: Path
    text: str
    lesson: Lesson

    def error(self, key: str, cause: InputError | str) -> InputError:
        causes = [cause] if isinstance(cause, str) else map(str, cause.problems)
        return InputError(_problem(self.path, key, cause) for cause in causes)


@dataclass(frozen=True)
class Library:
    """The good `lessons` in order, by their files' names, and what is wrong with the others."""

    lessons: Mapping[str, LessonFile]
    problems: tuple[Problem, ...]


def library() -> Library:
    """A file in a later folder takes the place of its namesake. A bad file spoils no other."""
    paths: dict[str, Path] = {}
    problems: list[Problem] = []
    own = [Path(folder) for folder in os.environ.get(VARIABLE, "").split(os.pathsep) if folder]
    for folder in (BUNDLED, *own):
        try:
            found = sorted(folder.expanduser().iterdir())
        except OSError as error:
            problems.append(Problem(f"cannot read the folder '{folder}': {error.strerror}", VARIABLE))
            continue
        paths |= {path.stem: path for path in found if is_lesson(path) and not path.name.startswith(".")}
    files = []
    for path in paths.values():
        try:
            files.append(read_lesson(path))
        except InputError as error:
            problems += error.problems
    files.sort(key=lambda file: (file.lesson.order, file.path.stem))
    return Library({file.path.stem: file for file in files}, tuple(problems))


def is_lesson(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def read_lesson(path: Path) -> LessonFile:
    """Raises InputError, naming the file, the key and the cause of every fault that needs no solve."""
    text = _text(path)
    try:
        lesson = _parsed(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError([_problem(path, "", f"not valid TOML: {error}")]) from None
    except ValidationError as error:
        found = (_problem(path, *_fault(dict(fault))) for fault in error.errors())
        raise InputError(dict.fromkeys(found)) from None
    terms = [term for term in lesson.terms if term not in glossary()]
    faults = [("terms", f"the glossary has no '{term}'{suggestion(term, glossary())}") for term in terms]
    if faults := [*lesson.faults(), *faults]:
        raise InputError(_problem(path, key, cause) for key, cause in faults)
    return LessonFile(path, text, lesson)


@lru_cache(maxsize=256)
def _parsed(text: str) -> Lesson:
    return Lesson.model_validate(tomllib.loads(text))


def _text(path: Path) -> str:
    try:
        if path.stat().st_size <= LARGEST:
            return path.read_text(encoding="utf-8-sig")
        cause = f"it is larger than {LARGEST // 1000} kB"
    except OSError as error:
        cause = str(error.strerror)
    except UnicodeDecodeError:
        cause = "save it as UTF-8 text"
    raise InputError([_problem(path, "", f"cannot be read: {cause}")])


def _problem(path: Path, key: str, cause: str) -> Problem:
    return Problem(cause, f"{path.name}, {key}" if key else path.name)


def _fault(fault: dict[str, Any]) -> tuple[str, str]:
    steps = fault["loc"]
    key = "".join(f" (entry {step + 1})" if isinstance(step, int) else f".{step}" for step in steps)[1:]
    if fault["type"] == "extra_forbidden":
        return (
            key,
            f"no such key{suggestion(steps[-1], _section(steps[0] if steps[1:] else '').model_fields)}",
        )
    if fault["type"] in CAUSES:
        return key, CAUSES[fault["type"]].format(**fault.get("ctx", {}))
    return key, fault["msg"].removeprefix("Value error, ").replace("Input should", "must")


def _section(name: str) -> type[BaseModel]:
    annotation: Any = Lesson.model_fields[name].annotation if name else Lesson
    return (get_args(annotation) or [annotation])[-1]
