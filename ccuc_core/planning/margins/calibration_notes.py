"""What limits a calibrated margin, in words."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context

import numpy as np

from ccuc_core.arrays import Ints
from ccuc_core.case import Case
from ccuc_core.checks.diagnosis import Shortfall
from ccuc_core.formats.notes import counted, listed
from ccuc_core.guarantees import sample_size
from ccuc_core.guarantees.calibration import Calibration
from ccuc_core.planning.sample import Sample
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import Errors, RecordedErrors
from ccuc_core.uncertainty.diagnostics import unseen_kinds

_NAMED_DAYS = 12


def _at_most(epsilon: float) -> str:
    """To the same three digits as the guarantee itself is shown."""
    return f"{float(Context(3, ROUND_CEILING).create_decimal(f'{100 * epsilon:.10g}')):g}%"


def few_days_note(settings: Settings, ranks: Calibration) -> str:
    needed = sample_size(settings.target, settings.beta, 1)
    return (
        f"Warning: the target ε = {100 * settings.target:.3g}% needs {needed:,} calibration days, which is "
        f"{needed - ranks.days:,} more. With {ranks.days:,}, the best is ε = {_at_most(ranks.epsilon)}."
    )


def fleet_note(
    settings: Settings, sample: Sample, ranks: Calibration, uncovered: Ints, by_hour: Ints, obstacle: Shortfall | None
) -> str:
    worst_first = [hour + 1 for hour in np.argsort(-by_hour, kind="stable") if by_hour[hour]]
    note = (
        f"Warning: the fleet cannot reach the target ε = {100 * settings.target:.3g}%, so this schedule certifies "
        f"{_at_most(ranks.certified(len(uncovered)))}. {len(uncovered):,} of {counted(ranks.days, 'calibration day')} "
        f"need{'s' * (len(uncovered) == 1)} more than it can give, most often in hour {listed(worst_first)}"
    )
    if isinstance(sample.training, RecordedErrors):
        labels = sorted((sample.training.labels[day] for day in uncovered), key=lambda label: (len(label), label))
        note += f": day{'s' * (len(labels) > 1)} {listed(labels, _NAMED_DAYS)}"
    note += ". A higher target, which the fleet can reach, may give a better guarantee for less."
    return note + (f" At the target, this stands in the way. {obstacle}" if obstacle else "")


def unseen_notes(errors: Errors, case: Case) -> list[str]:
    kinds = unseen_kinds(errors, case) if isinstance(errors, RecordedErrors) else []
    return [
        f"Warning: no day of the history has a {kind} forecast like this case's, so the margin is an extrapolation. "
        "If the history is of another system, use --scale."
        for kind in kinds
    ]
