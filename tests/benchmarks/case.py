"""What a benchmark declares, and how it is timed."""

import copy
import pkgutil
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import psutil

import market
from market.formats.loading import load_bundled
from market.studies import all_studies

REPEATS = 5
ENOUGH_SECONDS = 2.0


@dataclass(frozen=True)
class Measured:
    """For a case that times itself. `target` and `met` replace the case's own; `megabytes`, its process's."""

    seconds: float
    outcome: str = ""
    target: str = ""
    met: bool = True
    megabytes: float | None = None


@dataclass(frozen=True)
class Case:
    """`run` is timed as a whole if it returns a Result, or several. The targets are upper limits."""

    name: str
    what: str
    method: str
    run: Callable[[], object]
    seconds: float | None = None
    megabytes: float | None = None
    gap: float | None = None


def solving(study, system, scenario=None, **settings):
    """A case's `run` that asks one study of one bundled system."""
    return lambda: market.run(study, fresh(load_bundled(system)), scenario, **settings)


def fresh(system):
    """An equal system, with nothing derived from it yet."""
    return copy.copy(system)


def own_peak():
    """This process's most resident bytes."""
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if psutil.MACOS:
        return peak
    # A forked process counts its parent's libraries only once it has touched them.
    own = psutil.Process()
    return 1024 * peak + max(own.parent().memory_info().shared - own.memory_info().shared, 0)


def groups():
    """The cases under each heading: the studies in their order, then the rest."""
    from tests.benchmarks import cases

    order = {study.name: study.order for study in all_studies()}
    names = sorted(
        (found.name for found in pkgutil.iter_modules(cases.__path__)), key=lambda n: order.get(n, 99)
    )
    modules = {name: import_module(f"{cases.__name__}.{name}") for name in names}
    return {
        name: (module.__doc__.splitlines()[0].rstrip("."), module.CASES) for name, module in modules.items()
    }


def measure(case):
    """The median of a few runs, or one long run, once the libraries have loaded."""
    market.run("clearing", "triangle")
    walls, processors = [], []
    while len(walls) < REPEATS and sum(walls) < ENOUGH_SECONDS:
        wall, processor = time.perf_counter(), time.process_time()
        value = case.run()
        if isinstance(value, Measured):
            return vars(value) | {"cpu": None, "gap": None}
        walls.append(time.perf_counter() - wall)
        processors.append(time.process_time() - processor)
    results = [value] if isinstance(value, market.Result) else list(value)
    return {"seconds": statistics.median(walls), "cpu": statistics.median(processors), **judge(results)}


def judge(results):
    gaps = [result.gap for result in results]
    failed = sorted({check.name for result in results for check in result.checks if not check.passed})
    outcome = ", ".join(dict.fromkeys(result.status.value for result in results))
    return {
        "gap": None if None in gaps else max(gaps),
        "outcome": outcome + (f"; fails: {', '.join(failed)}" if failed else ""),
        "met": all(result.passed for result in results),
    }
