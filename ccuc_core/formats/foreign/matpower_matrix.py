"""The rows of MATPOWER's matrices, read by the column names of its manual."""

from __future__ import annotations

from dataclasses import dataclass

from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.matlab import Row, Script
from ccuc_core.formats.notes import quoted
from ccuc_core.limits import MAX_MAGNITUDE

# Counted from 1, as in the manual.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3, "GS": 5},
    "gen": {
        "GEN_BUS": 1,
        "GEN_STATUS": 8,
        "PMAX": 9,
        "PMIN": 10,
        "RAMP_AGC": 17,
        "RAMP_10": 18,
        "RAMP_30": 19,
    },
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_X": 4, "RATE_A": 6, "TAP": 9, "SHIFT": 10, "BR_STATUS": 11},
    "gencost": {"MODEL": 1, "STARTUP": 2, "SHUTDOWN": 3, "NCOST": 4},
}


@dataclass(frozen=True)
class Record:
    """Errors give the line of the file as the row."""

    matrix: str
    row: Row

    def error(self, column: str | None, cause: str) -> InputError:
        return InputError(cause, table=self.matrix, row=self.row.line, column=column)

    def __getitem__(self, column: str) -> float:
        return self._number(_COLUMNS[self.matrix][column], column)

    def limit(self, column: str) -> float:
        """A limit, or 0 where there is none: the column is then 0, Inf or absent."""
        cells = self.row.cells[_COLUMNS[self.matrix][column] - 1 :]
        return self[column] if cells and cells[0].lower() != "inf" else 0.0

    def bus(self, column: str) -> str:
        return f"{self[column]:.15g}"

    def cost_terms(self, count: int) -> list[float]:
        first = _COLUMNS["gencost"]["NCOST"] + 1
        return [self._number(position, "COST") for position in range(first, first + count)]

    def _number(self, position: int, column: str) -> float:
        if position > len(self.row.cells):
            raise self.error(column, f"the row ends after {len(self.row.cells)} columns")
        text = self.row.cells[position - 1]
        try:
            number = float(text)
        except ValueError:
            raise self.error(column, f"{quoted(text)} is not a number") from None
        if not abs(number) <= MAX_MAGNITUDE:
            raise self.error(column, f"{number:g} is not a finite number within ±{MAX_MAGNITUDE:g}")
        return number


def records(script: Script, matrix: str) -> list[Record]:
    if matrix not in script.variables:
        raise InputError(f"mpc.{matrix} is missing; a case needs bus, gen, branch and gencost")
    found = [Record(matrix, row) for row in script.variables[matrix]]
    # A lost number would shift the rest of its row. Cost rows state their own length.
    for record in found if matrix != "gencost" else ():
        width, usual = len(record.row.cells), len(found[0].row.cells)
        if width != usual:
            raise record.error(None, f"has {width} columns, but the first row has {usual}")
    return found
