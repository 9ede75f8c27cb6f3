"""Run benchmarks, each in its own process, and write their figures into docs/benchmarks.md."""

import argparse
import sys
import time
from fnmatch import fnmatch

from tests.benchmarks import table
from tests.benchmarks.apart import measure_apart
from tests.benchmarks.case import groups


def choose(parser, found, patterns):
    cases = [(group, case) for group, (_, cases) in found.items() for case in cases]
    chosen = {}
    for pattern in patterns or ["*"]:
        matching = [(group, c) for group, c in cases if pattern == group or fnmatch(c.name, pattern)]
        if not matching:
            parser.error(f"no case or group matches '{pattern}'; see --list")
        chosen |= {case.name: (group, case) for group, case in matching}
    return chosen


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="cases, groups or patterns such as 'robust-*'; by default, all"
    )
    parser.add_argument("--list", action="store_true", help="name the cases and stop")
    parser.add_argument("--no-write", action="store_true", help="leave the docs as they are")
    options, found = parser.parse_args(), groups()
    chosen = choose(parser, found, options.names)
    if options.list:
        return print(
            *(f"{group}: {' '.join(c.name for c in cases)}" for group, (_, cases) in found.items()), sep="\n"
        )
    rows = table.recorded(table.PAGE.read_text(encoding="utf-8"))
    write = not options.no_write and (rows is not None or not options.names)
    if not write and not options.no_write:
        print("The docs hold figures from other hardware, so only a run of all cases replaces them.")
    rows, missed = rows or {}, []
    for group, case in chosen.values():
        began, figures = time.monotonic(), measure_apart(group, case.name)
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
