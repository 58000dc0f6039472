"""A DC power flow by bus angles. It shares nothing with the model's shift factors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case import Case


class PowerFlow:
    def __init__(self, case: Case) -> None:
        # Imported here: most runs have no lines, and these are slow to load.
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._case = case
        ends = [(line.from_bus, line.to_bus) for line in case.lines]
        self._position = {bus: b for b, bus in enumerate(dict.fromkeys(bus for pair in ends for bus in pair))}
        self._from, self._to = np.array([[self._position[bus] for bus in pair] for pair in ends]).T
        self._reactance = np.array([line.x_pu for line in case.lines])
        a, b, y = self._from, self._to, 1 / self._reactance
        susceptance = sparse.csc_matrix((np.r_[y, y, -y, -y], (np.r_[a, b, a, b], np.r_[a, b, b, a])))
        self._angles = splu(susceptance[1:, 1:])
        self._load_share = np.zeros(len(self._position))
        for bus, weight in case.bus_load:
            self._load_share[self._position[bus]] = weight
        self._load_share /= self._load_share.sum()

    def of_injections(self, buses: Sequence[str | None], mw: Floats) -> Floats:
        """Flows by line and column of `mw`, with the loads taking all that is injected, surplus included."""
        injection = -np.outer(self._load_share, mw.sum(axis=0))
        np.add.at(injection, [self._position[str(bus)] for bus in buses], mw)
        angle = np.zeros_like(injection)
        angle[1:] = self._angles.solve(injection[1:])
        return (angle[self._from] - angle[self._to]) / self._reactance[:, None]

    def of_dispatch(self, output_mw: Floats) -> Floats:
        """Flows by line and hour, with renewables at their forecast."""
        case = self._case
        buses = [unit.bus for unit in case.units] + [source.bus for source in case.renewables]
        return self.of_injections(buses, np.vstack([output_mw, case.renewable_mw]))
