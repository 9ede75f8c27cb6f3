"""Show the bundled systems with their scenarios, and the studies with their settings."""

import argparse
import textwrap
from collections.abc import Iterable

from market.formats.loading import bundled_names, load_bundled
from market.studies import all_studies
from market.studies.controls import Control, controls_of
from market.studies.settings import Settings

WIDTH = 110


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def execute(options: argparse.Namespace) -> int:
    print("Systems and their scenarios")
    for name in bundled_names():
        system = load_bundled(name)
        _entry(f"\n  {name}", system.settings["description"])
        for scenario, description in system.scenarios.items():
            _entry(f"    {scenario}", description)
    print("\nStudies and their settings, with defaults")
    shared = controls_of(Settings)
    for study in all_studies():
        _entry(f"\n  {study.name}", f"{study.question} Systems: {', '.join(study.systems)}.")
        _settings(c for name, c in controls_of(study.settings).items() if c != shared.get(name))
    print("\n  every study")
    _settings(shared.values())
    return 0


def _settings(controls: Iterable[Control]) -> None:
    for control in controls:
        choices = f" One of: {', '.join(map(str, control.choices))}." if control.choices else ""
        _entry(
            f"    {control.name}={control.text(control.default)}", f"{control.title}. {control.help}{choices}"
        )


def _entry(name: str, text: str) -> None:
    lines = textwrap.wrap(text, WIDTH - 36) or [""]
    print(name + " " * max(36 - len(name.lstrip("\n")), 1) + ("\n" + " " * 36).join(lines))
