"""The base dispatch meets the forecast, and reserve answers the errors as it does an outage."""

from __future__ import annotations

from ccuc_core.model.covers.cover import NO_OUTAGE, Cover


class ReserveCover(Cover):
    label = "Reserve, under the paper's rules"
    sentence = "The dispatch meets the forecast, and reserve covers errors and outages. Surplus is allowed."
    base_meets_errors = False

    def responses(self, outages: tuple[int, ...]) -> tuple[int, ...]:
        return (NO_OUTAGE, *outages)
