"""The role of each column of one table, from its header and its cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice, pairwise

from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import CLOCK_ROLES, VALUE_ROLES
from ccuc_core.formats.history.stamps import looks_like_stamp, split_stamp
from ccuc_core.formats.history.units import is_unit
from ccuc_core.formats.history.vocabulary import says
from ccuc_core.formats.history.zones import zone_named_in
from ccuc_core.formats.sheets.numbers import is_gap, is_number, is_word
from ccuc_core.formats.sheets.sheet import Cell, as_text, key
from ccuc_core.formats.sheets.table import Table

_SAMPLE_ROWS = 100
_MOST_LABELS = 50
_TEXT = "text"
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}")


def roles_of(table: Table) -> list[str]:
    """A role out of `ROLES` for each column."""
    rows = table.rows[:_SAMPLE_ROWS] + table.rows[_SAMPLE_ROWS :: len(table.rows) // _SAMPLE_ROWS | 1]
    samples = [
        list(dict.fromkeys(row[at] for row in rows if not is_gap(row[at]))) or _first_cells(table, at)
        for at in range(len(table.header))
    ]
    titles = [vocabulary.spelt_out(title, table.header) for title in table.header]
    roles = _with_unnamed_clock(table, [_role(*column) for column in zip(titles, samples, strict=True)])
    return _with_row_names(table, _with_one_clock(roles, titles, samples))


def labels_in(table: Table, column: int) -> list[str]:
    """The different texts of a column, spelt out."""
    codes = [as_text(cell) for cell in dict.fromkeys(table.cells(column))]
    return [vocabulary.spelt_out(code, codes) for code in codes] if len(codes) <= _MOST_LABELS else codes


def _first_cells(table: Table, column: int) -> list[Cell]:
    if says(table.header[column], "not power"):
        return []
    return list(islice(filter(None, dict.fromkeys(table.cells(column))), _SAMPLE_ROWS))


def _role(title: str, cells: list[Cell]) -> str:
    if not cells:
        return "ignore"
    if looks_like_stamp(cells[0]):
        if says(title, "issued") or says(title, "updated"):
            return "issued" if says(title, "issued") else "updated"
        return "time" if any(split_stamp(cell).minute for cell in cells) else "date"
    if clock_role := vocabulary.clock_role(title):
        return _counting_role(clock_role, cells)
    # Words stand for missing readings, however many there are.
    readings = [cell for cell in cells if not is_word(cell)]
    is_numeric = sum(map(is_number, readings)) > len(readings) / 2
    words = vocabulary.tokens(title)
    # `forecast_area` names sites, and `Area 1 forecast` does not.
    is_site_title = says("".join(words[-1:]) if vocabulary.value_role(title) else title, "site")
    if is_site_title and (not is_numeric or (len(words) == 1 and title.isalpha())):
        return "ignore" if says(title, "no site") or is_unit(cells[0]) else "site"
    if not any(map(is_number, readings)):
        return "ignore" if says(title, "no site") else _TEXT
    if vocabulary.is_not_power(title) or title.startswith("(column "):
        return "ignore"
    return vocabulary.value_role(title) or ("unknown" if is_numeric else _TEXT)


def _counting_role(role: str, cells: list[Cell]) -> str:
    """A column headed time or date may just count hours or days, and one headed day may name them."""
    if role in ("time", "date") and all(as_text(cell).isdigit() and len(as_text(cell)) < 5 for cell in cells):
        return "hour" if role == "time" else "day"
    if role == "day" and len(as_text(cells[0])) == len("20240131") and is_number(cells[0]):
        return "date"
    if role == "period" and cells in (["0"], [0]):
        return "ignore"
    return role if any(character.isdigit() for character in as_text(cells[0])) else "ignore"


def _with_unnamed_clock(table: Table, roles: list[str]) -> list[str]:
    """Where the known headers leave the day or the hour open, numbers that run as a clock does give them."""
    roles = list(roles)

    def open_columns(*missing: str) -> list[int]:
        return [] if set(missing).intersection(roles) else [at for at, role in enumerate(roles) if role == "unknown"]

    def whole_numbers(at: int) -> list[int]:
        texts = list(map(as_text, table.cells(at)))
        return list(map(int, texts)) if all(text.isdecimal() and len(text) < 5 for text in texts) else []

    has_dates = any(role == "time" and split_stamp(cell).date for role, cell in zip(roles, table.rows[0], strict=True))
    for at in [] if has_dates else open_columns("date", "day"):
        if role := _numeric_stamp_role([row[at] for row in table.rows[:_SAMPLE_ROWS]]):
            roles[at], has_dates = role, True
            break
    for at in open_columns("time", "hour", "period"):
        counts = whole_numbers(at)
        first, span = min(counts, default=2), len(set(counts))
        # Unlike the day of the month, the hour runs to 23 or 24, or to 25 when the clocks go back.
        if first <= 1 and span in (24, 25, 48, 50, 96, 100) and max(counts) == first + span - 1:
            roles[at] = "hour" if span <= 25 else "period"
            break
    clock = min((at for at, role in enumerate(roles) if role in ("time", "hour", "period")), default=0)
    # The parts of a date stand before the time of day, and the day is the one that changes most often.
    parts = {at: whole_numbers(at) for at in open_columns("date") if at < clock and not has_dates}
    changes = {at: sum(a != b for a, b in pairwise(counts)) for at, counts in parts.items() if counts}
    for at in sorted((at for at in changes if changes[at] < len(table.rows) / 12), key=lambda at: -changes[at]):
        fits = {"year": min(parts[at]) > 1900, "day": max(parts[at]) <= 366, "month": max(parts[at]) <= 12}
        roles[at] = next((role for role, is_so in fits.items() if is_so and role not in roles), roles[at])
    return roles


def _numeric_stamp_role(cells: list[Cell]) -> str:
    """`date` or `time` for 20240131 and the like, and for spreadsheet day counts or Unix times that rise evenly."""
    stamps = list(map(split_stamp, cells))
    if not all(looks_like_stamp(stamp.date) for stamp in stamps):
        return ""
    role, days = "time" if any(stamp.minute for stamp in stamps) else "date", [stamp.date for stamp in stamps]
    if all(_COMPACT_DATE.fullmatch(as_text(cell)) for cell in cells):
        return role
    is_rising = all(a[:2] <= b[:2] for a, b in pairwise(stamps)) and len(set(stamps)) > 1
    return role if is_rising and len(set(days)) <= 1 + len(days) / 12 else ""


def _with_one_clock(roles: list[str], titles: Sequence[str], samples: Sequence[list[Cell]]) -> list[str]:
    """Of several columns of times, a local one is the clock, and one that marks starts is the better."""

    def is_utc(at: int) -> bool:
        offsets = {split_stamp(cell).utc_offset for cell in samples[at]} - {None}
        return offsets == {0} if offsets else zone_named_in(titles[at]) == "UTC"

    def is_whole(at: int) -> bool:
        return split_stamp(samples[at][0]).date > "" and not as_text(samples[at][0]).startswith(("1899", "1900"))

    def having(*wanted: str) -> list[int]:
        return [at for at, role in enumerate(roles) if role in wanted]

    spare = having("updated", "issued")
    if spare and not any(is_whole(at) for at in having("time", "date")) and not having("day"):
        roles[spare[0]] = "time" if any(split_stamp(cell).minute for cell in samples[spare[0]]) else "date"
    times = sorted(having("time"), key=lambda at: (not is_whole(at), says(titles[at], "end")))
    utc = [at for at in times if is_whole(at) and is_utc(at)]
    local = [at for at in times if at not in utc]
    chosen = {role: having(role)[0] for role in CLOCK_ROLES if role != "time" and having(role)}
    if issued := [at for at in having("issued") if is_whole(at)]:
        chosen["issued"] = min(issued, key=is_utc)
    if utc and ((local and is_whole(local[0])) or ("date" in chosen and (local or "hour" in chosen))):
        chosen["utc"], times = utc[0], local
    if times:
        chosen["time"] = times[0]
        if is_whole(times[0]):
            chosen.pop("date", None)
    settled = ["ignore" if role in (*CLOCK_ROLES, "issued", "updated") else role for role in roles]
    for role, at in chosen.items():
        settled[at] = role
    return settled


def _with_row_names(table: Table, roles: list[str]) -> list[str]:
    """Of the columns of text, those that it takes to tell the rows of one time apart."""
    texts = {at: labels_in(table, at) for at, role in enumerate(roles) if role in ("site", _TEXT)}
    if not texts:
        return roles
    chosen = dict.fromkeys(_label_columns(texts, roles), "label")
    clock = [at for at, role in enumerate(roles) if role in (*CLOCK_ROLES, "utc", "issued")]

    def distinct(columns: Sequence[int]) -> int:
        return len(set(zip(*map(table.cells, columns), strict=True)))

    def is_code(at: int) -> bool:
        return bool({"code", "id"}.intersection(vocabulary.tokens(table.header[at])))

    found = distinct([*clock, *chosen])
    # A column that only says the label again names no site.
    others = [at for at in texts.keys() - chosen.keys() if not (chosen and any(map(vocabulary.value_role, texts[at])))]
    for at in sorted(others, key=lambda at: (roles[at] != "site", is_code(at), -len(texts[at]), at)):
        is_first_site = roles[at] == "site" and "site" not in chosen.values()
        # ENTSO-E lists the same land as a country, as bidding zones and as control areas.
        if is_first_site or key(table.header[at]) == "areatypecode":
            chosen[at], found = "site", distinct([*clock, *chosen, at])
        elif found < 0.95 * len(table.rows) and (more := distinct([*clock, *chosen, at])) > 1.05 * found:
            chosen[at], found = "site", more
    has_roles = any(role == "label" and any(map(vocabulary.value_role, texts[at])) for at, role in chosen.items())
    numbers = "value" if has_roles and not set(VALUE_ROLES).intersection(roles) else "unknown"
    settled = ["ignore" if at in texts else numbers if role == "unknown" else role for at, role in enumerate(roles)]
    return [chosen.get(at, role) for at, role in enumerate(settled)]


def _label_columns(texts: dict[int, list[str]], roles: list[str]) -> list[int]:
    """The plainest column that says which rows are forecasts, and one that says which are load, wind or solar."""

    def wordiness(at: int) -> tuple[int, int]:
        places = [vocabulary.place(vocabulary.site_name(label)) for label in texts[at]]
        return -sum(map(bool, map(vocabulary.value_role, texts[at]))), sum(map(len, places))

    few = [at for at, labels in texts.items() if len(labels) <= _MOST_LABELS]
    of_roles = [at for at in few if any(map(vocabulary.value_role, texts[at]))]
    chosen = sorted(of_roles, key=wordiness)[:1]
    if set(VALUE_ROLES).intersection(roles):
        # Beside a column of forecasts, a label can only say how far ahead each was made.
        chosen = [at for at in chosen if len(texts[at]) > 1 and not any(map(vocabulary.site_name, texts[at]))]
    of_kinds = [
        at for at in few if roles[at] == _TEXT and at not in of_roles and any(map(vocabulary.site_kind, texts[at]))
    ]
    if not any(vocabulary.site_kind(label) for at in chosen for label in texts[at]):
        chosen += sorted(of_kinds, key=wordiness)[:1]
    return chosen
