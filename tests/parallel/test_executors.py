import os
from functools import partial
from operator import methodcaller, truediv

import psutil
import pytest

from market.methods import progress
from market.methods.status import NoAnswer
from market.parallel.executors import InProcess, Local, map_all, using
from market.parallel.failure import CRASHED, Failure
from tests.jobs.tasks import Errand, started, until

RUN = methodcaller("run")


def test_map_all_keeps_the_order_and_reports_progress():
    updates = []
    with progress.listening(updates.append):
        assert map_all(partial(truediv, 6), [1, 2, 3, 6], "Dividing") == [6, 3, 2, 1]
    assert [update.done for update in updates] == [0.25, 0.5, 0.75, 1.0]


def test_map_all_gives_no_answer_if_an_item_fails():
    with using(InProcess()), pytest.raises(NoAnswer, match=r"Dividing: .*ZeroDivisionError"):
        map_all(partial(truediv, 6), [1, 0], "Dividing")


def test_short_work_starts_no_process(tmp_path):
    outcomes = Local(2, patience=60).completed(RUN, [Errand(tmp_path, name) for name in "abc"])
    assert {outcome[1] for _, outcome in outcomes} == {os.getpid()}


def test_longer_work_moves_to_processes_and_a_failure_spoils_no_other_item(tmp_path):
    items = [Errand(tmp_path, name, act) for name, act in enumerate(["return", "raise", "crash", "return"])]
    outcomes = dict(Local(2, patience=1e-9).completed(RUN, items))
    assert outcomes[0][1] == os.getpid() != outcomes[3][1]
    assert isinstance(outcomes[1], Failure)
    assert outcomes[2] == CRASHED
    assert sorted(started(tmp_path)) == ["0", "1", "2", "2", "3"], "the crash is tried twice"


def test_closing_stops_the_processes(tmp_path):
    outcomes = Local(1).completed(RUN, [Errand(tmp_path, "first"), Errand(tmp_path, "endless", "sleep")])
    _, (_, worker, _) = next(outcomes)
    outcomes.close()
    assert until(lambda: not psutil.pid_exists(worker))
