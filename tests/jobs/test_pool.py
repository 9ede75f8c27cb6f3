import os
from dataclasses import replace

import psutil
import pytest

from market import InputError
from market.jobs.limits import Limits
from market.jobs.pool import Pool
from market.jobs.slot import CANCELLED, Slot
from market.parallel.failure import CRASHED
from tests.jobs.tasks import Errand, started, until

ROOMY = Limits(workers=1, quick_seconds=600, stop_seconds=60, lease_seconds=600)


@pytest.fixture(scope="module")
def running_pool():
    pool = Pool(ROOMY)
    yield pool
    pool.close()


@pytest.fixture
def pool(running_pool):
    running_pool.limits = ROOMY
    return running_pool


def outcome(pool, task, visitor="ann"):
    ticket = pool.submit(visitor, [task])
    assert ticket.wait(120)
    return ticket.outcomes[task.key]


def begun(pool, task, visitor="ann"):
    ticket = pool.submit(visitor, [task])
    until(lambda: task.name in started(task.folder))
    return ticket


def test_identical_tasks_share_one_run_and_then_the_cache(pool, tmp_path):
    task = Errand(tmp_path, "shared", "sleep")
    first = begun(pool, task)
    second = pool.submit("bob", [task])
    pool.withdraw(first)
    task.release()
    assert second.wait(120)
    assert outcome(pool, task, "cy") is second.outcomes[task.key]
    assert second.outcomes[task.key][1] != os.getpid()
    assert started(tmp_path) == ["shared"]
    assert not first.outcomes


def test_visitors_take_turns_and_see_their_place(pool, tmp_path):
    gate = Errand(tmp_path, "gate", "sleep")
    begun(pool, gate, "dee")
    many = pool.submit("ann", [Errand(tmp_path, f"ann{n}") for n in range(3)])
    one = pool.submit("bob", [Errand(tmp_path, "bob")])
    assert (pool.standing(many).place, pool.standing(one).place) == (1, 2)
    gate.release()
    assert many.wait(120)
    assert started(tmp_path) == ["gate", "ann0", "bob", "ann1", "ann2"]


def test_progress_arrives_and_a_stopped_worker_stays_warm(pool, tmp_path):
    ticket = begun(pool, Errand(tmp_path, "search", "report"))
    until(lambda: len(pool.standing(ticket).figures) > 1)
    standing, (worker,) = pool.standing(ticket), pool.busy_workers()
    assert (standing.progress.gap, standing.share, standing.figures[0]) == (0.25, 0.5, {"Bound": 1})
    pool.withdraw(ticket)
    assert outcome(pool, Errand(tmp_path, "next"))[1] == worker


def test_an_abandoned_solve_that_will_not_stop_is_killed(pool, tmp_path):
    ticket = begun(pool, Errand(tmp_path, "deaf", "sleep"))
    (worker,) = pool.busy_workers()
    pool.limits = replace(ROOMY, lease_seconds=0.1, stop_seconds=0.1)
    until(lambda: not psutil.pid_exists(worker))
    assert ticket.withdrawn


def test_a_long_solve_makes_way_for_quick_ones_and_long_ones_queue(pool, tmp_path):
    pool.limits = replace(ROOMY, quick_seconds=0.05, stop_seconds=0.1)
    first, second = Errand(tmp_path, "first", "compute"), Errand(tmp_path, "second", "compute")
    running, queued = begun(pool, first), begun(pool, second, "bob")
    assert outcome(pool, Errand(tmp_path, "quick"), "cy")[0] == "quick"
    assert (pool.standing(running).place, pool.standing(queued).place) == (None, 1)
    first.release(), second.release()
    assert queued.wait(120)
    assert queued.outcomes[second.key][0] == "second"


def test_a_crash_fails_one_task_only_and_is_not_cached(pool, tmp_path):
    crash = Errand(tmp_path, "crash", "crash")
    ticket = pool.submit("ann", [crash])
    assert outcome(pool, Errand(tmp_path, "other"), "bob")[0] == "other"
    assert ticket.outcomes == {crash.key: CRASHED}
    assert not pool.has_cached([crash])


@pytest.mark.parametrize(
    ("act", "limit", "words"),
    [("hoard", {"solve_memory": 550}, "550 MB"), ("sleep", {"solve_seconds": 0.2}, "0.2 seconds")],
)
def test_a_passed_limit_is_named(pool, tmp_path, act, limit, words):
    pool.limits = replace(ROOMY, **limit)
    assert words in outcome(pool, Errand(tmp_path, "greedy", act)).message


def test_an_error_becomes_a_message_and_its_trace_goes_to_the_log(pool, tmp_path, caplog):
    assert "Traceback" not in outcome(pool, Errand(tmp_path, "bug", "raise")).message
    assert "Traceback" in caplog.text


def test_a_slot_stops_what_is_superseded_or_cancelled(pool, tmp_path):
    slot = Slot(pool, "ann")
    slot.start({"a": Errand(tmp_path, "old", "report")})
    until(lambda: started(tmp_path))
    slot.start({"a": Errand(tmp_path, "new")})
    until(lambda: slot.wait(0.1))
    slot.start({"a": Errand(tmp_path, "unwanted", "report")})
    until(lambda: "unwanted" in started(tmp_path))
    slot.cancel()
    until(lambda: not pool.busy_workers())
    assert (slot.shown["a"][0], slot.halt) == ("new", CANCELLED)


def test_a_partial_slot_keeps_failures_and_what_had_finished(pool, tmp_path):
    slot = Slot(pool, "ann", partial=True)
    slot.start({act: Errand(tmp_path, act, act) for act in ("return", "raise", "report")})
    until(lambda: "report" in started(tmp_path))
    slot.cancel()
    assert list(slot.shown) == ["return", "raise"]


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("SPARKSPREAD_WORKERS", "7")
    assert Limits.from_environment().workers == 7
    monkeypatch.setenv("SPARKSPREAD_SOLVE_MEMORY", "2GB")
    with pytest.raises(InputError, match="SPARKSPREAD_SOLVE_MEMORY must be a whole number"):
        Limits.from_environment()
