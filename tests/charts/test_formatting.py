import re

import numpy as np
import pytest

from ccuc_core.text import at_most, confidence, counted, odds


def test_bounds_are_rounded_to_their_safe_side():
    assert (at_most(0.046061), odds(0.046061, bound=True)) == ("4.61%", "1 day in 21")
    assert (odds(0.05, bound=True), odds(0.412, bound=True)) == ("1 day in 20", "42% of days")
    assert (confidence(1e-4), confidence(0.0123), confidence(1e-9)) == (
        "99.99%",
        "98.7%",
        "99.9999999%",
    )


@pytest.mark.parametrize(
    ("share", "noun", "text"),
    [
        (0.05, "48-hour period", "1 in 20 periods of 48 hours"),
        (0.42, "48-hour period", "42% of periods of 48 hours"),
        (0.2, "week", "1 week in 5"),
        (0.998, "day", "99.8% of days"),
        (1, "day", "every day"),
        (0, "hour", "no hour"),
    ],
)
def test_odds_read_as_english(share, noun, text):
    assert odds(share, noun) == text


def test_no_two_numbers_meet_and_a_bound_is_never_understated():
    noun = "36-hour period"
    assert (counted(1, noun), counted(921, noun)) == ("one 36-hour period", "921 periods of 36 hours")
    for share in 10 ** np.random.default_rng(0).uniform(-4, 0, 300):
        text = odds(share, noun, bound=True)
        assert not re.search(r"\d \d", text)
        among, percent = re.match(r"1 in ([\d,]+)|([\d.]+)%", text).groups()
        assert share <= (1 / int(among.replace(",", "")) if among else float(percent) / 100)
