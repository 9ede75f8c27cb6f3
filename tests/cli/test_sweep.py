import json

import pandas as pd
import pytest
import xarray as xr

from market.cli import main
from market.formats.saving import save
from market.jobs.point import PointTask
from market.parallel.executors import InProcess, using
from tests.jobs.sweeping import town, town_cost


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    save(town(), tmp_path / "town")
    with using(InProcess()):
        yield lambda *options: main(["sweep", "clearing", str(tmp_path / "town"), *map(str, options)])


READERS = {
    "csv": lambda path: pd.read_csv(path)["total_cost"],
    "xlsx": lambda path: pd.read_excel(path)["total_cost"],
    "json": lambda path: pd.DataFrame(json.loads(path.read_text())["points"])["total_cost"],
    "nc": lambda path: xr.load_dataset(path)["value"].sel(figure="total_cost").to_numpy().ravel(),
}


@pytest.mark.parametrize("form", READERS)
def test_a_grid_is_saved_with_its_failed_points_blank(sweep, tmp_path, form):
    out = tmp_path / f"grid.{form}"
    assert sweep("--vary", "power_demand_scale=0.25,2", "--vary", "fuel_cost_scale=1,3", "--out", out) == 0
    assert pd.Series(READERS[form](out)).fillna(-1).tolist() == [-1, -1, 4000, 12000]
    assert {path.name for path in tmp_path.iterdir()} == {"town", out.name}


def test_a_range_ends_exactly_and_json_stands_alone(sweep, capsys):
    assert sweep("--vary", "power_demand_scale=1.1:1.3:0.1", "--set", "fuel_cost_scale=2", "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["vary"] == {"power_demand_scale": [1.1, 1.2, 1.3]}
    assert [point["total_cost"] for point in printed["points"]] == pytest.approx([1760, 1920, 2400])


def test_a_system_that_does_not_suit_the_study_is_bad_input(capsys):
    assert main(["sweep", "hub", "triangle", "--vary", "wind_scale=0,1"]) == 2
    assert capsys.readouterr().err.count("does not suit the hub study") == 1


def test_with_no_answer_at_all_the_status_is_one(sweep, capsys):
    assert sweep("--vary", "power_demand_scale=0.1") == 1
    printed = capsys.readouterr()
    assert "infeasible" in printed.out
    assert "power_demand_scale=0.1: " in printed.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vary", "wind_scale"], "KEY=VALUE"),
        (["--vary", "wind_scale=2:1:1"], "FROM:TO:STEP"),
        (["--vary", "wind_scale=0:1:0"], "FROM:TO:STEP"),
        (["--vary", "wind_scale=0:1e9:1e-9"], "FROM:TO:STEP"),
        (["--vary", "wind_scale=1", "--vary", "wind_scale=2"], "varied twice"),
        (["--vary", "wind_scale=1", "--out", "sweep.doc"], ".csv"),
        (["--vary", "wind_scale=1", "--scheduler", "pigeon://127.0.0.1"], "no Dask scheduler"),
    ],
)
def test_bad_input_is_named(sweep, capsys, options, words):
    assert sweep(*options) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("saving", [True, False])
def test_an_interrupted_sweep_solves_only_what_is_left(sweep, tmp_path, monkeypatch, capsys, saving):
    begun, run = [], PointTask.run

    def interrupted_once(task):
        begun.append(task.request.settings["power_demand_scale"])
        if len(begun) == 3:
            raise KeyboardInterrupt
        return run(task)

    monkeypatch.setattr(PointTask, "run", interrupted_once)
    options = ["--vary", "power_demand_scale=1:4:1", "--json", *(["--out", tmp_path / "out.csv"] * saving)]
    assert sweep(*options) == 130
    assert "2 of 4 points had finished" in capsys.readouterr().err
    assert sweep(*options) == 0
    assert begun == [1, 2, 3, 3, 4]
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["total_cost"] for point in points] == [town_cost(scale) for scale in (1, 2, 3, 4)]
    assert not list(tmp_path.rglob("*.partial"))
