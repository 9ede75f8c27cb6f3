import json

import pytest

import market
from market.cli import main
from market.formats.loading import read
from tests.formats.samples import MATGAS, MATPOWER

CASE = str(MATPOWER / "case5.m")


def command(capsys, *arguments, status=0):
    assert main([str(argument) for argument in arguments]) == status
    return capsys.readouterr()


def test_every_command_says_what_an_import_drops(capsys, tmp_path):
    for arguments in (("check", CASE), ("run", "clearing", CASE), ("convert", CASE, tmp_path / "a.zip")):
        assert "note: DC power flow: resistance" in command(capsys, *arguments).err


@pytest.mark.parametrize("out", [["a.xlsx"], ["a.zip"], ["folder"], ["folder", "--to=pypsa"]])
def test_a_converted_case_clears_at_the_same_cost(capsys, tmp_path, out):
    said = command(capsys, "convert", CASE, tmp_path / out[0], *out[1:]).err
    assert ("No load can be shed in PyPSA" in said) == ("--to=pypsa" in out)
    result = json.loads(command(capsys, "run", "clearing", tmp_path / out[0], "--json").out)
    assert result["summary"]["total_cost"] == pytest.approx(17479.90, abs=0.005)


def test_the_notes_travel_with_a_converted_system(capsys, tmp_path):
    command(capsys, "convert", CASE, tmp_path / "a.zip")
    assert set(read(CASE).notes) <= set(market.load(tmp_path / "a.zip")["sources"]["source"])


def test_a_grid_is_coupled_to_a_matgas_network(capsys, tmp_path):
    (gas := tmp_path / "valley.m").write_text(MATGAS)
    plants = ("--plant", "G3=3,0.2,4", "--plant", "G4=2")
    said = command(capsys, "convert", CASE, tmp_path / "both", "--gas", gas, *plants, "--day", "winter").err
    assert "G4 was given a heat rate of 0.16 t/MWh" in said and "speed of sound" in said
    system = market.load(tmp_path / "both")
    fired = system["generators"].loc[["G3", "G4"], ["gas_node", "heat_rate", "cost"]]
    assert (fired.to_numpy().tolist(), len(system.hours)) == ([["3", 0.2, 4], ["2", 0.16, 0]], 24)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["old.zip"], "exists already"),
        (["a.m"], "a .m file cannot be written"),
        (["a.xlsx", "--to=pypsa"], "a .xlsx file cannot be written"),
        (["old.zip/inside"], "cannot be written"),
        (["a.zip", "--day=winter"], "give the gas network with --gas"),
        (["a.zip", "--gas=triangle", "--plant=G1"], "--plant takes UNIT=NODE"),
        (["a.zip", "--gas=triangle", "--plant=G1=Nowhere,much"], "'much' is not a number"),
    ],
)
def test_bad_input_writes_nothing(capsys, tmp_path, arguments, message):
    (tmp_path / "old.zip").write_text("kept")
    assert message in command(capsys, "convert", CASE, tmp_path / arguments[0], *arguments[1:], status=2).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_check_counts_on_what_a_study_supplies_itself(capsys):
    assert "balancing    Ready." in command(capsys, "check", "triangle").out
    assert "balancing    It needs an outcomes table" in command(capsys, "check", CASE).out
