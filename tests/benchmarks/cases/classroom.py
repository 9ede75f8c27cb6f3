"""A class on one server."""

import asyncio
import os
import random
import statistics
import time
from dataclasses import dataclass, field
from functools import partial
from unittest.mock import patch

import numpy as np
import psutil

import market
from market.jobs.limits import Limits
from market.jobs.pool import Pool
from market.jobs.request import Request
from market.parallel.failure import CRASHED
from market.paths import ROOT
from tests.benchmarks.case import Case, Measured
from tests.benchmarks.grids import longer
from tests.browser.dashboard import serve
from tests.jobs.tasks import until
from tests.serving.processes import megabytes, processor_seconds, server_at, workers_of
from tests.serving.student import student

STUDENTS = 30
LESSON_SECONDS = 45
ARRIVAL_SECONDS = 5
THINKING_SECONDS = (2, 8)
# Memory has levelled off if its peak in the last third is within this share of that in the middle third.
LEVEL = 0.1
# Small enough to fill within the lesson, as the default would in a longer one.
CACHE = {"SPARKSPREAD_CACHE_MEMORY": "32"}


@dataclass
class Record:
    """`told` counts the messages about the killed worker, after which the visitor tries again."""

    openings: list = field(default_factory=list)
    moves: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    memory: list = field(default_factory=list)
    told: int = 0
    killed: bool = False


def move(visitor, chance):
    """A lesson's control goes anywhere. One of a page's first three sliders goes a few notches."""
    if not visitor.all("slider"):
        radio = visitor.all("radio")[0]
        return visitor.pick(radio, chance.choice(radio.options))
    slider = chance.choice(visitor.all("slider")[:3])
    if slider.options:
        return visitor.slide(slider, chance.choice(slider.options))
    value = slider.default[0] + slider.step * chance.choice((-4, -3, -2, -1, 1, 2, 3, 4))
    return visitor.slide(slider, min(max(value, slider.min), slider.max))


async def attend(address, link, seed, ends, record):
    chance = random.Random(seed)
    await asyncio.sleep(chance.uniform(0, ARRIVAL_SECONDS))
    async with student(address, link) as visitor:
        record.openings.append(await visitor.open())
        while True:
            if not visitor.all("plotly_chart") or visitor.errors:
                record.errors += visitor.errors or [f"no chart at {visitor.query}"]
            await asyncio.sleep(chance.uniform(*THINKING_SECONDS))
            if time.monotonic() > ends:
                return
            seconds = await move(visitor, chance)
            if visitor.named("button", "Run"):
                seconds += await visitor.press("Run")
            if record.killed and visitor.errors == [CRASHED.message]:
                record.told += 1
                seconds += await visitor.press("Try again" if visitor.named("button", "Try again") else "Run")
            record.moves.append(seconds)


async def invigilate(server, ends, record):
    """Watch the memory, and halfway through kill a worker: one that is solving, if any soon is."""
    while (left := ends - time.monotonic()) > 0:
        record.memory.append(megabytes(server))
        if left < LESSON_SECONDS / 2 and not record.killed:
            for worker in workers_of(server):
                due = worker.status() == psutil.STATUS_RUNNING or left < LESSON_SECONDS * 0.4
                if due and not record.killed:
                    worker.kill()
                    record.killed = True
        await asyncio.sleep(0.5)


async def lesson(address, links):
    """The lecturer has opened each link once before."""
    for link in links:
        async with student(address, link) as lecturer:
            await lecturer.open()
    server, record, ends = server_at(address), Record(), time.monotonic() + LESSON_SECONDS
    before = processor_seconds(server)
    visits = [attend(address, links[n % len(links)], n, ends, record) for n in range(STUDENTS)]
    await asyncio.gather(invigilate(server, ends, record), *visits)
    return record, processor_seconds(server) - before


def load_test(*links):
    with patch.dict(os.environ, CACHE), serve() as address:
        record, processor = asyncio.run(lesson(address, links))
    seconds = record.openings + record.moves
    _, middle, last = (part.max() for part in np.array_split(record.memory, 3))
    outcome = (
        f"95th percentile of {len(seconds)} interactions (median {statistics.median(seconds):.2f} s, "
        f"{processor / len(seconds):.2f} s of processor each); errors: {len(record.errors)}; "
        f"told of the killed worker: {record.told}; memory in the last third {last / middle - 1:+.0%}"
    )
    met = not record.errors and record.killed and last <= middle * (1 + LEVEL)
    words = "".join(f"; {error}" for error in dict.fromkeys(record.errors))
    return Measured(np.percentile(seconds, 95), outcome + words, "no errors", bool(met), max(record.memory))


def cancel():
    """From giving up a solve that is deep inside HiGHS, until no process works on it."""
    pool = Pool(Limits(), ["market.jobs.request"])
    ticket = pool.submit("lecturer", [Request("clearing", longer(market.load("ieee39-gas20"), 10))])
    until(pool.busy_workers, ticket)
    ticket.wait(2)
    began = time.perf_counter()
    pool.withdraw(ticket)
    until(lambda: not pool.busy_workers())
    seconds = time.perf_counter() - began
    pool.close()
    return Measured(seconds, "stopped", met=not ticket.outcomes)


def class_at(name, what, *links):
    return Case(
        f"classroom-{name}", f"{STUDENTS} visitors {what}", "Server", partial(load_test, *links), 3, 3000
    )


LESSONS = [f"lessons?lesson={path.stem}&guess=1" for path in sorted(ROOT.glob("data/lessons/*.toml"))]
CASES = [
    class_at("clearing", "clear `triangle`", "clearing?system=triangle"),
    class_at("lessons", "work through all lessons", *LESSONS),
    Case("classroom-cancel", "Cancel in a clearing of 240 h", "Worker pool", cancel, seconds=1),
]
