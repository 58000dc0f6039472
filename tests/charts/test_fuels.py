import pytest
from support.vision import VISIONS, contrast, differences

from ccuc_core.case import Case, Unit
from ccuc_core.charts.fuels import FUELS, fuel_colour, group_colours, plural_name, unit_groups

LIGHT_PAGE, DARK_PAGE = "#FFFFFF", "#12151D"
SPELLINGS = {
    "Nuclear": ["NUCLEAR", "Kernenergie", "nucléaire", "uranium"],
    "Lignite": ["Fossil Brown coal/Lignite", "Braunkohle"],
    "Coal": ["hard_coal", "Steinkohle", "coal steam"],
    "Gas CC": ["CCGT", "gas_cc", "GasCC", "Combined-cycle gas turbine"],
    "Gas CT": ["OCGT", "Gas turbine", "CT2"],
    "Gas": ["Natural Gas", " ng ", "Erdgas", "gas boiler"],
    "Oil": ["gas oil", "Oil CT", "Diesel", "Heizöl"],
    "Biomass": ["biogas", "Wood"],
    "Storage": ["Hydro Pumped Storage", "battery"],
    "Hydro": ["run-of-river", "Hydropower"],
    "Hydrogen": ["Hydrogen"],
    "石炭": ["石炭"],
    "2": ["2"],
}


def fleet(labels):
    """From the dearest and smallest unit to the cheapest and largest."""
    units = [Unit(f"U{k}", pmax_mw=10 + k, linear_cost=100 - k, fuel=label) for k, label in enumerate(labels)]
    return Case("fleet", units=units, load_mw=[1])


@pytest.mark.parametrize("group", SPELLINGS)
def test_spellings_of_a_fuel_share_its_group(group):
    assert set(unit_groups(fleet(SPELLINGS[group])).values()) == {group}


def test_every_group_is_its_own_spelling_and_they_stack_from_nuclear_up():
    assert list(unit_groups(fleet(reversed(FUELS))).values()) == list(FUELS)
    groups = unit_groups(fleet(["coal", "", "nuclear", "peat", "Coal"]))
    assert list(groups.items()) == [("U2", "Nuclear"), ("U4", "Coal"), ("U0", "Coal"), ("U3", "peat"), ("U1", "Other")]


def test_the_largest_of_many_own_labels_keep_their_names():
    groups = unit_groups(fleet(f"Type {k}" for k in range(30)))
    assert list(dict.fromkeys(groups.values())) == [*(f"Type {k}" for k in range(29, 23, -1)), "Other"]
    assert len(groups) == 30


def test_a_fleet_without_fuels_is_grouped_by_merit():
    assert unit_groups(fleet(["", ""])) == {"U1": "U1", "U0": "U0"}
    groups = unit_groups(fleet([""] * 10))
    assert (groups["U9"], groups["U8"], groups["U0"]) == ("Cheapest fifth", "Cheapest fifth", "Costliest fifth")


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("labels", [FUELS, [""] * 6, [""] * 10, [*"ABCDEFGH", "Coal", "Hydro", "CCGT"], [*FUELS, "A"]])
def test_colour_blind_readers_can_tell_every_two_groups_apart(labels, dark, vision):
    assert differences(group_colours(fleet(labels), dark).values(), vision).min() > 10


def test_colours_stand_out_from_the_page():
    for fuel in FUELS:
        assert contrast(fuel_colour(fuel), LIGHT_PAGE) > 1.5
        assert contrast(fuel_colour(fuel), DARK_PAGE) > 2
        assert contrast(fuel_colour(fuel, dark=True), DARK_PAGE) > 3


def test_groups_have_plain_names():
    names = [plural_name("Gas CT"), plural_name("Gas CT", 1), plural_name("Peat"), plural_name("Costliest fifth")]
    assert names == ["gas turbines", "gas turbine", "Peat units", "units of the costliest fifth"]
