"""Check a system's tables and each of its scenarios, and list every problem."""

import argparse

from market.cli.arguments import add_system
from market.formats.loading import load
from market.studies import all_studies
from market.system.derived import contents
from market.system.scenarios import check_scenarios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_system(parser)


def execute(options: argparse.Namespace) -> int:
    system = load(options.system)
    check_scenarios(system)
    print(f"{system.name} is valid: {contents(system)}.")
    for study in all_studies():
        print(f"  {study.name:12} {study.lacks(system) or 'Ready.'}")
    return 0
