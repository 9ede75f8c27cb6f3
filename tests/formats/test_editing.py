import pytest

import market
from market.formats.editing import Edited, with_changes
from market.formats.loading import read_bytes
from market.system.scenarios import Change, with_scenario
from tests.formats.samples import SAVED, read_files


def edit(edited, table, **changes):
    edited.put(table, with_changes(edited.tables[table], changes))
    return edited


@pytest.fixture
def towns():
    return Edited.of(read_files().system)


def test_opening_a_system_changes_nothing_in_it():
    edited = Edited.of(system := market.load(SAVED / "format-1"))
    edited.check()
    assert (edited.system, edited.problems, edited.cautions) == (system, (), ())


def test_cells_are_read_as_in_a_file_and_empty_rows_wait(towns):
    added = [{}, {"name": "Mill", "bus": "NA", "demand": "7,5"}]
    edit(towns, "loads", added_rows=added, deleted_rows=[0])
    assert towns.system["loads"]["demand"].to_dict() == {"Mill": 7.5}
    assert towns.tables["loads"].index.tolist() == [2, 3]


def test_a_mistake_loses_no_edit(towns):
    valid = towns.system
    edit(towns, "loads", edited_rows={0: {"bus": "Bonn", "demand": "9"}})
    assert towns.system is valid
    assert str(towns.problems[0]).startswith("loads, row 1, column bus: 'Bonn' is not in buses")
    for data, name in ((towns.workbook(), "a.xlsx"), (towns.zip(), "a.zip")):
        with pytest.raises(market.InputError, match=r"^loads, row 2, column bus: 'Bonn'[^\n]*$"):
            read_bytes(data, name)
    edit(towns, "buses", added_rows=[{"name": "Bonn"}])
    assert (towns.problems, towns.system["loads"].loc["City", "demand"]) == ((), 9)
    towns.undo()
    towns.undo()
    assert towns.system == valid


def test_references_and_scenarios_follow_a_new_name(towns):
    outage = with_scenario(towns.system, "out", "", [Change("remove", "generators", "Coal")])
    towns.follow(outage)
    edit(towns, "buses", edited_rows={1: {"name": "Cologne"}})
    edit(towns, "generators", edited_rows={0: {"name": "Lignite"}})
    assert (towns.problems, towns.cautions) == ((), ())
    assert towns.system["lines"]["to_bus"].tolist() == ["Cologne", "NA"]
    edit(towns, "generators", deleted_rows=[0])
    assert not towns.problems
    assert "no row has the name 'Lignite'" in str(towns.cautions[0])


def test_a_removed_generator_takes_its_offers(towns):
    edit(towns, "offers", added_rows=[{"unit": unit, "size": "5"} for unit in ("Coal", "Farm")])
    edit(towns, "generators", deleted_rows=[0])
    assert towns.system["offers"]["unit"].tolist() == ["Farm"]


def test_a_first_profile_brings_a_day():
    edited = Edited.of(market.System.from_tables({"buses": [{"name": "A"}]}))
    edited.add_profile("profiles", "sun")
    assert edited.system.profiles["sun"].tolist() == [1] * 24
    with pytest.raises(market.InputError, match="a column already"):
        edited.add_profile("profiles", "Hour")
