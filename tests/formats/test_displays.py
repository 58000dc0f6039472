"""How cases, histories and errors show in a console and in a notebook."""

from dataclasses import replace

import pytest

import ccuc_core as ccuc

MARKUP = "<script>alert('&')</script>"
CASE, YEAR = ccuc.read_case("rts_gmlc"), ccuc.read_history("rts_year")
ERRORS = YEAR.errors_for(CASE)


@pytest.mark.parametrize(
    ("shown", "part"),
    [
        (CASE, "73 units, 48 hours"),
        (CASE.renewables[0], "wind, "),
        (YEAR, "366 days from 2020-01-01 to 2020-12-31"),
        (ERRORS, "183 days of 48 hours"),
        (ccuc.FittedErrors(ERRORS), "fitted to the 183 days"),
    ],
)
def test_a_repr_is_one_short_line(shown, part):
    assert part in repr(shown) and len(repr(shown)) < 120 and "\n" not in repr(shown)


@pytest.mark.parametrize(
    "shown",
    [
        replace(CASE, units=[replace(CASE.units[0], name=MARKUP)]),
        replace(YEAR, sites=(MARKUP, *YEAR.sites[1:])),
        replace(ERRORS, sites=(MARKUP, *ERRORS.sites[1:])),
    ],
)
def test_names_and_notes_stay_text_in_a_notebook(shown):
    html = replace(shown, name=MARKUP, notes=[MARKUP])._repr_html_()
    assert "<script" not in html and html.count("&lt;script&gt;") == 3 and len(html) < 3000
