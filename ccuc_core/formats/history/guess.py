"""A first reading of the columns of a history, from their headers, their cells and the files' names."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from ccuc_core.formats.history import vocabulary
from ccuc_core.formats.history.layout import NUMBER_ROLES, ROW_ROLES, VALUE_ROLES, ColumnUse, HistoryLayout
from ccuc_core.formats.history.roles import labels_in, roles_of
from ccuc_core.formats.history.vocabulary import identity, says, site_kind
from ccuc_core.formats.sheets.sheet import as_text, key
from ccuc_core.formats.sheets.table import Table

_OPPOSITE = {"forecast": "actual", "actual": "forecast"}
_NUMBERS = (*NUMBER_ROLES, "unknown")


def layout_of(tables: Mapping[str, Table]) -> tuple[HistoryLayout, frozenset[ColumnUse]]:
    """The layout, and those of its columns whose kind no name gives."""
    by_file = {file: _file_uses(file, table) for file, table in tables.items()}
    uses = [use for own in _by_sheet(tables, by_file) for use in own]
    long_files = {use.file for use in uses if use.role in ROW_ROLES}
    labelled = {use.file for use in uses if use.role in VALUE_ROLES and vocabulary.value_role(_title(use, tables))}
    uses = _by_partners(uses, labelled)
    uses = _paired(_by_elimination(uses), long_files)
    unnamed = [use.role in _NUMBERS and not use.kind and use.file not in long_files for use in uses]
    uses = [_with_defaults(use) if use.role in _NUMBERS and use.file not in long_files else use for use in uses]
    return HistoryLayout(tuple(uses)), frozenset(use for use, is_so in zip(uses, unnamed, strict=True) if is_so)


def _title(use: ColumnUse, tables: Mapping[str, Table]) -> str:
    return vocabulary.spelt_out(use.column, tables[use.file].header)


def _file_uses(file: str, table: Table) -> list[ColumnUse]:
    roles = roles_of(table)
    # The name of a sheet says more than that of its workbook.
    names = [table.name or "", vocabulary.plain_name(table)]
    file_role = next(filter(None, map(vocabulary.value_role, names)), "unknown")
    file_kind = next(filter(None, map(site_kind, names)), "")
    file_site = next(filter(None, map(vocabulary.site_name, names)), "") if file_kind else ""
    if set(ROW_ROLES).intersection(roles):
        file_site, file_kind = vocabulary.shore(file_site), _kind_of_rows(table, roles, file_kind)
    has_labels = any(role in VALUE_ROLES for role in roles)
    plain = [vocabulary.site_name(title) for title, role in zip(table.header, roles, strict=True) if role == "unknown"]
    if has_labels and any(site and not any(identity(site)) for site in plain):
        file_site = ""  # `Total Load` names the site of the forecast beside it.
    uses = []
    for column, role in zip(table.header, roles, strict=True):
        if role not in _NUMBERS:
            uses.append(ColumnUse(file, column, role))
            continue
        title = vocabulary.spelt_out(column, table.header)
        role = file_role if role == "unknown" and not has_labels else role
        uses.append(ColumnUse(file, column, role, vocabulary.site_name(title) or file_site, site_kind(title)))
    kinds = {use.kind for use in uses} - {""}
    return [
        _ignored(use)
        if _is_derived(use, kinds, file_kind, table)
        else replace(use, kind=_kind(use, set() if has_labels else kinds, file_kind))
        for use in uses
    ]


def _kind(use: ColumnUse, beside: set[str], file_kind: str) -> str:
    """In a file of one role, a fuel beside wind or solar is generation too."""
    if use.role not in _NUMBERS or use.kind:
        return use.kind
    return "other" if beside - {"load", "net"} and vocabulary.names_plant(use.column) else file_kind


def _kind_of_rows(table: Table, roles: list[str], file_kind: str) -> str:
    """The kind of all rows, or an empty text where each row gives its own."""
    named = {site_kind(label) for at, role in enumerate(roles) if role in ROW_ROLES for label in labels_in(table, at)}
    if named - {"", file_kind}:
        return ""
    # A comment such as `Demand Forecast Day Ahead` may stand in every row.
    comments = [at for at, role in enumerate(roles) if role == "ignore" and site_kind(as_text(table.rows[0][at]))]
    commented = {site_kind(label) for at in comments for label in labels_in(table, at)}
    return file_kind or (commented.pop() if len(commented) == 1 else "")


def _is_derived(use: ColumnUse, beside: set[str], file_kind: str, table: Table) -> bool:
    """Whether a column is a sum over types of plant, what the plants themselves consume, or trade beside them."""
    if use.role not in _NUMBERS:
        return False
    if says(use.column, "wind") and says(use.column, "solar"):
        return "solar" in beside
    if "consumption" in vocabulary.tokens(use.column):
        return use.kind not in ("load", "net") or "productiontype" in map(key, table.header)
    is_plain_total = says(use.site, "total") and not use.kind and not vocabulary.place(use.site)
    is_trade = vocabulary.WORDS["trade"].fullmatch(" ".join(vocabulary.place(use.site)))
    labelled = sum(map(bool, map(vocabulary.value_role, table.header)))
    if beside and not use.kind and use.role in VALUE_ROLES and labelled > 2:
        return bool(is_trade) or (is_plain_total and says(use.site, "generation"))
    return is_plain_total and not labelled and not file_kind and bool(beside) and not beside & {"load", "net"}


def _by_sheet(tables: Mapping[str, Table], by_file: Mapping[str, list[ColumnUse]]) -> list[list[ColumnUse]]:
    """Sheets without hours are summaries, and those with the same pairs for the same hours are sites."""
    timed = {file for file, uses in by_file.items() if any(use.role in ("time", "hour", "period") for use in uses)}

    def pairs(file: str) -> tuple[object, ...]:
        sites = [{use.site for use in by_file[file] if use.role == role} for role in VALUE_ROLES]
        shared = frozenset(sites[0] & sites[1])
        return (tables[file].file, tables[file].rows[0][0], shared) if shared and tables[file].name else (file,)

    alike = Counter(map(pairs, by_file))

    def settled(use: ColumnUse) -> ColumnUse:
        if timed and use.file not in timed and tables[use.file].name:
            return _ignored(use)
        is_site = alike[pairs(use.file)] > 1 and use.role in _NUMBERS
        return replace(use, site=f"{tables[use.file].name} {use.site}".strip()) if is_site else use

    return [list(map(settled, uses)) if tables[file].name else uses for file, uses in by_file.items()]


def _by_partners(uses: list[ColumnUse], labelled_files: set[str]) -> list[ColumnUse]:
    """Beside `load_forecast`, a plain `load` is the actual. Beside labelled columns, other plain ones are not power."""
    given: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    for use in uses:
        if use.role in VALUE_ROLES:
            given[identity(use.site)].add((use.kind, use.role))

    def missing(use: ColumnUse) -> str:
        roles = {role for kind, role in given[identity(use.site)] if kind == use.kind or not (kind and use.kind)}
        return _OPPOSITE[roles.pop()] if len(roles) == 1 else ""

    def fit(use: ColumnUse) -> tuple[bool, bool, int]:
        is_same_kind = bool(use.kind) and any(kind == use.kind for kind, _ in given[identity(use.site)])
        return not is_same_kind, use.kind != "load", vocabulary.rank("actual", use.column)

    settled: dict[ColumnUse, ColumnUse] = {}
    taken: dict[tuple[str, tuple[str, str]], set[str]] = defaultdict(set)
    for use in sorted((use for use in uses if use.role == "unknown"), key=fit):
        kinds_taken = taken[use.file, identity(use.site)]
        if missing(use) and not (kinds_taken and (use.kind in kinds_taken or fit(use)[0])):
            settled[use] = replace(use, role=missing(use))
            kinds_taken.add(use.kind)
        elif use.file in labelled_files:
            settled[use] = _ignored(use)
    return [settled.get(use, use) for use in uses]


def _by_elimination(uses: list[ColumnUse]) -> list[ColumnUse]:
    """Beside a file of forecasts, the other file holds the actuals. Plain columns follow the rest of their file."""
    roles: dict[str, set[str]] = defaultdict(set)
    open_files = {use.file for use in uses if use.role == "unknown"}
    for use in uses:
        if use.role in VALUE_ROLES:
            roles[use.file].add(use.role)
    known = set().union(*roles.values())
    if any(use.role == "value" for use in uses):
        known = known or {"forecast"}
    for file in open_files - roles.keys():
        roles[file] = {_OPPOSITE[role] for role in known}
    return [
        replace(use, role=min(roles[use.file])) if use.role == "unknown" and len(roles[use.file]) == 1 else use
        for use in uses
    ]


def _paired(uses: list[ColumnUse], long_files: set[str]) -> list[ColumnUse]:
    """A lone forecast and a lone actual belong together whatever their names, and a pair shares a kind."""
    values = [use for use in uses if use.role in (*VALUE_ROLES, "unknown")]
    kinds = {use.kind for use in values} - {""}
    is_lone_pair = len(values) == 2 and {use.role for use in values} not in ({"forecast"}, {"actual"})
    if is_lone_pair and len(kinds) < 2 and {vocabulary.shore(use.site) for use in values} != {"onshore", "offshore"}:
        site, kind = values[0].site or values[1].site, "".join(kinds)
        is_wide = not long_files.intersection(use.file for use in values)
        return [replace(use, site=site if is_wide else use.site, kind=kind) if use in values else use for use in uses]
    named: dict[tuple[str, tuple[str, str]], ColumnUse] = {}
    for use in sorted((use for use in values if use.kind), key=lambda use: use.kind == "load"):
        named[use.file, identity(use.site)] = named["", identity(use.site)] = use
    kind_of = {key(use.site): use.kind for use in values if use.kind and use.site}
    unnamed = {(identity(use.site), use.role) for use in values if not use.kind}

    def shared(use: ColumnUse) -> ColumnUse:
        if key(use.site) in kind_of or (identity(use.site), _OPPOSITE.get(use.role)) in unnamed:
            return replace(use, kind=kind_of.get(key(use.site), ""))
        is_placed = any(identity(use.site)) or (use.file not in long_files and len(kinds) == 1)
        partner = named.get((use.file, identity(use.site))) or (
            named.get(("", identity(use.site))) if is_placed else None
        )
        return replace(use, site=use.site or partner.site, kind=partner.kind) if partner else use

    return [shared(use) if use.role in (*VALUE_ROLES, "unknown") and not use.kind else use for use in uses]


def _with_defaults(use: ColumnUse) -> ColumnUse:
    kind = use.kind or default_kind(use)
    return replace(use, site=use.site or kind, kind=kind)


def default_kind(use: ColumnUse) -> str:
    """Where no name gives the kind it is load, unless one speaks of generation."""
    is_supply = says(use.column, "generation") or says(use.column, "renewable") or says(use.file, "generation")
    return "other" if is_supply else "load"


def _ignored(use: ColumnUse) -> ColumnUse:
    return ColumnUse(use.file, use.column, "ignore")
