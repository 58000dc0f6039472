"""Parameters of which the default run takes a sample, and `-m exhaustive` the rest."""

import os

import pytest


def sampled(values, default):
    """All the values, those outside `default` marked as exhaustive. Setting CCUC_MIXED_SEEDS runs them all."""
    if "CCUC_MIXED_SEEDS" in os.environ:
        return list(values)
    return [
        value
        if value in default
        else pytest.param(*(value if isinstance(value, tuple) else [value]), marks=pytest.mark.exhaustive)
        for value in values
    ]
