"""What a report can be about."""

from typing import TypeAlias

from market.results.result import Result

Subject: TypeAlias = Result
