"""A script: a workbook on standard input becomes its pickled sheets on standard output.

calamine lays each sheet out in full before its size can be asked, and aborts its process where memory runs out. So it
gets a process of its own, which imports nothing of ccuc in order to start at once.
"""

from __future__ import annotations

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

_MOST_BYTES = 3 * 2**30


def _sheets(data: bytes, most_cells: int) -> list[tuple[str, int, int, list[list[Any]]]]:
    """The name, height, width and rows of each sheet, up to one that passes the limit and has no rows."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[tuple[str, int, int, list[list[Any]]]] = []
    for name in (about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        most_cells -= height * width
        if most_cells < 0:
            return [*sheets, (name, height, width, [])]
        sheets.append((name, height, width, sheet.to_python(skip_empty_area=False)))
    return sheets


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # A lower limit is in force, or the system has none.
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    try:
        pickle.dump(_sheets(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
    except Exception as error:
        pickle.dump(str(error), sys.stdout.buffer)
