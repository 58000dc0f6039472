from ccuc_core.charts import words


def test_bounds_are_rounded_to_their_safe_side():
    assert (words.at_most(0.046061), words.odds(0.046061, bound=True)) == ("4.61%", "1 day in 21")
    assert (words.odds(0.05, bound=True), words.odds(0.412, bound=True)) == ("1 day in 20", "42 days in 100")
    assert (words.confidence(1e-4), words.confidence(0.0123), words.confidence(1e-9)) == (
        "99.99%",
        "98.7%",
        "99.9999999%",
    )
