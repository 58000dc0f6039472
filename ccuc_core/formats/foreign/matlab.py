"""The literal matrices and lists of a MATLAB case file. Nothing in the file is ever run."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ccuc_core.errors import InputError
from ccuc_core.formats.sheets.sheet import check_size
from ccuc_core.text import quoted

_TEXT = re.compile(r"'((?:[^']|'')*+)'|\"([^\"]*+)\"")
_CODE = re.compile(r"""(?:[^%'"]++|'[^']*+'|"[^"]*+"|['"])*+""")
_ASSIGNMENT = re.compile(r"(?:\w++\.)?([A-Za-z][\w.]*+)\s*+=\s*+(.*)")
_LITERAL = re.compile(r"""(?:[-+.\deE]++|'[^']*+'|"[^"]*+")\s*+;?""")
_BOILERPLATE = re.compile(r"function\b.*|(?:end|endfunction|return)\s*;?")
_CLOSERS = {"[": "]", "{": "}"}


@dataclass(frozen=True)
class MatrixRow:
    """One row of a matrix or list, with its line in the file and the comment after it."""

    cells: list[str]
    line: int
    comment: str


@dataclass
class Script:
    """The rows of each variable by its name without `mpc.`, and the lines that compute instead of state."""

    variables: dict[str, list[MatrixRow]] = field(default_factory=dict)
    code_lines: dict[int, str] = field(default_factory=dict)


def parse_script(text: str) -> Script:
    """The literal assignments of a MATLAB script."""
    script = Script()
    name, closer = "", ""
    for line, code, comment in _statements(text):
        if not closer:
            assignment = _ASSIGNMENT.fullmatch(code)
            name, value = assignment.groups() if assignment else ("", "")
            closer = _CLOSERS.get(value[:1], "")
            if closer or _LITERAL.fullmatch(value):
                script.variables[name] = []
            if not closer:
                if _LITERAL.fullmatch(value):
                    script.variables[name] += _rows(value, line, comment)
                elif not _BOILERPLATE.fullmatch(code):
                    script.code_lines[line] = code
                continue
            code = value[1:]
        end = _TEXT.sub(lambda text: " " * len(text[0]), code).find(closer)
        script.variables[name] += _rows(code if end < 0 else code[:end], line, comment)
        if end >= 0:
            closer = ""
            if code[end + 1 :].strip("; \t"):
                script.code_lines[line] = f"{name} = [...]{code[end + 1 :]}"
    if closer:
        raise InputError(f"{quoted(closer)} is missing at the end: the file is cut short", table=name)
    return script


def _statements(text: str) -> list[tuple[int, str, str]]:
    """Line number, code and comment of each line, with continued lines joined."""
    check_size(max(text.count("\n"), text.count("\r")), 0, 0)
    statements, carried, in_block = [], [], False
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if in_block or line.strip() == "%{":
            in_block = line.strip() != "%}"
            continue
        match = _CODE.match(line)
        code = match[0] if match else ""
        start, continues, _ = code.partition("...")
        carried.append(start)
        if not continues:
            statements.append((number, " ".join(carried).strip(), line[len(code) + 1 :].strip()))
            carried = []
    return [statement for statement in statements if statement[1]]


def _rows(code: str, line: int, comment: str) -> list[MatrixRow]:
    rows: list[list[str]] = [[]]
    for token in re.finditer(rf"{_TEXT.pattern}|;|[^\s,;]++", code):
        if token[0] == ";":
            rows.append([])
        else:
            rows[-1].append(token[2] or (token[0] if token[1] is None else token[1].replace("''", "'")))
    return [MatrixRow(cells, line, comment) for cells in rows if cells]
