"""Advice names the command's flags. Where there is no command line, it names the dashboard's controls, or nothing."""

from __future__ import annotations

import re

_VALUE = r'(?:"[^"]*"|\S+?)'
_REWORDED = (
    (rf" with --leave-out {_VALUE}(?=\.(?:\s|$))", " of the history"),
    (rf": --skip-outage {_VALUE}(?: --skip-outage {_VALUE})*(?=\.(?:\s|$))", ""),
    (r": --(?:cover operator|base-case-only|outages none(?: --scenarios 0)?)", ""),
    (r" \(--(?:margin|leave-out|kind|timezone|write-layout) [^)]*\)", ""),
    (r"use --scale", "choose “Scale to this case” on the Data page"),
    (r"--timezone NAME chooses", "the Data page can choose"),
)


def without_flags(text: str) -> str:
    for pattern, words in _REWORDED:
        text = re.sub(pattern, words, text)
    return text
