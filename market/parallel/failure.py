"""A call that gave no value, as a value."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from market.methods.status import NoAnswer
from market.system.problems import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Failure:
    """`message` is for the user. `trace` is for the log, and only an unforeseen error has one."""

    message: str
    trace: str = ""


CRASHED = Failure("The process that was solving this stopped unexpectedly, perhaps for lack of memory.")


def attempt(function: Callable[..., T], *arguments: Any) -> T | Failure:
    """The function's value, or a Failure in place of its exception."""
    try:
        return function(*arguments)
    except (InputError, NoAnswer) as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("The solve ran out of memory. Try fewer hours or outcomes, or a smaller system.")
    except Exception as error:
        return Failure(
            f"The solve failed unexpectedly ({type(error).__name__}: {error}).", traceback.format_exc()
        )
