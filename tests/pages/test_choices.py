from dataclasses import replace
from itertools import product

import ccuc_core as ccuc
from pages.state.choices import Choices, from_parameters, overruled, to_parameters
from pages.state.visitor import EDITED, Visitor, edited_name


def test_a_what_if_survives_its_link_and_bad_values_are_refused():
    link = {"battery_mw": "200", "battery_bus": "59", "retire": '["a, b"]', "wind_scale": "nan", "carbon_price": "-1"}
    chosen, refused = from_parameters(link)
    assert (chosen.battery_mw, chosen.retire, refused) == (200, ("a, b",), ["wind_scale", "carbon_price"])
    assert from_parameters(to_parameters(chosen)) == (chosen, [])


def test_what_has_no_meaning_under_the_operators_rules_gives_way_and_is_named():
    link = {"network": "outages", "cover": "operator", "weight": "0.01", "discard": "0"}
    chosen, _ = from_parameters(link)
    assert (chosen.network, chosen.weight, overruled(link)) == ("base", 0, ["weight", "network"])
    assert overruled(link | {"cover": "reserve"}) == []


def test_a_case_with_a_history_uses_it_unless_its_link_says_otherwise():
    chosen, refused = from_parameters({"day": "2020-07-06", "case": "rts_year", "replay_to": "July"})
    assert (chosen.errors, chosen.day, refused) == ("year", "2020-07-06", ["replay_to"])
    assert chosen.margin == "calibrated"
    for errors, margin in product(("year", "gaussian"), ("maxima", "calibrated")):
        other = replace(chosen, errors=errors, margin=margin)
        assert from_parameters(to_parameters(other)) == (other, [])


def test_the_built_in_year_stays_with_its_edited_case_and_with_no_other():
    case = ccuc.read_case("rts_year")
    edited = replace(case, name=edited_name(case.name), notes=(*case.notes, EDITED))
    chosen = Choices(case="own", errors="year", margin="calibrated")
    assert Visitor(choices=chosen, case=edited).history_in_use is ccuc.read_history("rts_year")
    assert Visitor(choices=chosen, case=replace(edited, name=edited_name("Mine"))).history_in_use is None
    assert from_parameters(to_parameters(chosen)) == (chosen, [])
