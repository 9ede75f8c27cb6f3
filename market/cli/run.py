"""Run a study on a system, and print its status, summary and checks."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from market.cli import NO_RESULT
from market.cli.arguments import add_case, add_scheduler, load_system, pairs
from market.cli.meter import meter
from market.jobs.request import Request
from market.parallel.cluster import connected
from market.reports import FORMS, check_destination, save
from market.results.result import Result
from market.studies import get_study
from market.wording import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_scheduler(parser)
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"save the result as {', '.join(FORMS)}")


def execute(options: argparse.Namespace) -> int:
    settings = pairs(options.set)
    get_study(options.study).settings.parse(settings)
    if options.out:
        check_destination(options.out)
    with connected(options.scheduler), meter():
        result = Request(options.study, load_system(options.system), options.scenario, settings).run()
    print(json.dumps(result.to_dict()) if options.json else "\n".join(_lines(result)))
    for note in result.notes:
        print(f"{'note' if result.status.has_answer else result.status.value}: {note}", file=sys.stderr)
    if options.out:
        save(result, options.out)
        print(f"Saved {options.out}", file=sys.stderr)
    return 0 if result.status.has_answer else NO_RESULT


def _lines(result: Result) -> Iterator[str]:
    yield f"{result.study} on {result.case}, in {result.seconds:.1f} s"
    yield f"Status: {result.status.value}. {result.verdict}."
    if not result.status.has_answer:
        return
    width = max(map(len, result.summary), default=0)
    yield f"\nSummary ({result.system.unit('money in {currency}, power in MW, gas in {gas}')})"
    for name, value in result.summary.items():
        shown = number(value) if isinstance(value, float) else "n/a" if value is None else value
        yield f"  {name:{width}}  {shown!s:>14}"
    yield "\nChecks"
    for check in result.checks:
        yield f"  {'ok    ' if check.passed else 'FAILED'} {check.name}: {check.detail}"
