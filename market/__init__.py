"""Sparkspread: coupled electricity and natural-gas markets."""

from market.api import load, run
from market.methods.reclearing import keep_model
from market.reports import open_result, save
from market.results.comparison import Comparison
from market.results.result import Result
from market.system.problems import InputError
from market.system.system import System
from market.version import __version__

__all__ = [
    "Comparison",
    "InputError",
    "Result",
    "System",
    "__version__",
    "keep_model",
    "load",
    "open_result",
    "run",
    "save",
]
