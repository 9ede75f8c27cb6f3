"""Run benchmarks, each in a fresh process, and write their figures into docs/benchmarks.md."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path

import psutil

from tests.benchmarks import table
from tests.benchmarks.case import groups, measure, own_peak

MOST_SECONDS = 900


def measure_here(case, report):
    figures = measure(case)
    if figures.get("megabytes") is None:
        figures["megabytes"] = own_peak() / 2**20
    Path(report).write_text(json.dumps(figures))


def measure_apart(case):
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "figures.json")
        command = [sys.executable, "-m", "tests.benchmarks", case.name, "--report", str(report)]
        child = psutil.Popen(command, stdout=subprocess.DEVNULL, env={"OMP_NUM_THREADS": "1", **os.environ})
        try:
            child.wait(MOST_SECONDS)
        except psutil.TimeoutExpired:
            pass
        finally:
            with suppress(psutil.Error):
                for process in [*child.children(recursive=True), child]:
                    process.kill()
        if report.exists():
            return json.loads(report.read_text())
    return {
        "seconds": None,
        "cpu": None,
        "megabytes": 0,
        "gap": None,
        "outcome": "did not finish",
        "met": False,
    }


def choose(parser, found, patterns):
    cases = [(group, case) for group, (_, cases) in found.items() for case in cases]
    chosen = {}
    for pattern in patterns or ["*"]:
        matching = [case for group, case in cases if pattern == group or fnmatch(case.name, pattern)]
        if not matching:
            parser.error(f"no case or group matches '{pattern}'; see --list")
        chosen |= {case.name: case for case in matching}
    return chosen


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="cases, groups or patterns such as 'robust-*'; by default, all"
    )
    parser.add_argument("--list", action="store_true", help="name the cases and stop")
    parser.add_argument("--no-write", action="store_true", help="leave the docs as they are")
    parser.add_argument("--report", help=argparse.SUPPRESS)
    options, found = parser.parse_args(), groups()
    chosen = choose(parser, found, options.names)
    if options.report:
        return measure_here(chosen[options.names[0]], options.report)
    if options.list:
        return print(
            *(f"{group}: {' '.join(c.name for c in cases)}" for group, (_, cases) in found.items()), sep="\n"
        )
    rows = table.recorded(table.PAGE.read_text(encoding="utf-8"))
    write = not options.no_write and (rows is not None or not options.names)
    if not write and not options.no_write:
        print("The docs hold figures from other hardware, so only a run of all cases replaces them.")
    rows, missed = rows or {}, []
    for case in chosen.values():
        began, figures = time.monotonic(), measure_apart(case)
        rows[case.name] = table.row(case, figures)
        processor = f"processor {table.duration(figures['cpu'])}, " if figures["cpu"] else ""
        print(f"{rows[case.name]} ({processor}{time.monotonic() - began:.0f} s in all)", flush=True)
        missed += [] if table.verdict(case, figures)[1] else [case.name]
        if write:
            text = table.rewritten(table.PAGE.read_text(encoding="utf-8"), found, rows)
            table.PAGE.write_text(text, encoding="utf-8")
    return f"Missed: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
