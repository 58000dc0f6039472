"""The paper's cover: the base dispatch meets the errors, and reserve is for outages alone."""

from __future__ import annotations

from ccuc_core.model.covers.cover import Cover


class EnergyCover(Cover):
    label = "Scheduled energy, as in the paper"
    sentence = "Errors are covered by scheduled energy, and surplus is allowed."
    base_meets_errors = True

    def responses(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return outages
