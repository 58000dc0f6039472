"""A command's output: its notes, and its files, which are checked against its inputs before any work."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from ccuc_core.errors import InputError
from ccuc_core.formats.outputs import Output, Recogniser, check_outputs, input_files, starts_like
from ccuc_core.notes import Note

_INPUT_OPTIONS = ("case", "errors", "layout", "study")
_IS_LAYOUT = starts_like(rb"file,column,role,[^\n]*\n\(option\),format_version,")


def named_file(path: Path, is_earlier: Recogniser) -> Output:
    """An output whose folder is not made for it."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError("must name a file in a folder that exists", file=str(path))
    return Output(path, is_earlier)


def page_titled(title: bytes) -> Recogniser:
    """Recognises one of our HTML pages by the start of its title."""
    return starts_like(rb'<!doctype html>.*<link rel="icon" href="data:,">.*<title>' + title)


def check_command(arguments: Namespace, outputs: Sequence[Output]) -> None:
    """Raises InputError if these outputs, or --write-layout, would replace anything but their own earlier version."""
    given = vars(arguments)
    layout = [named_file(arguments.write_layout, _IS_LAYOUT)] if given.get("write_layout") else []
    if outputs or layout:
        check_outputs([*outputs, *layout], input_files(map(given.get, _INPUT_OPTIONS), given.get("history") or ()))


def print_notes(notes: Iterable[Note]) -> None:
    """On standard error, with their remedies as flags."""
    for note in notes:
        print(f"{note.level.capitalize()}: {note.sentence('command')}", file=sys.stderr)
