"""The public surface as a set of lines. At a release, `python tests/support/surface.py` prints its fixture."""

import inspect
from dataclasses import asdict

import ccuc_core as ccuc
from ccuc_core import cli, formats
from ccuc_core.reports.exports import result_json
from ccuc_core.settings import SETTINGS
from ccuc_core.uncertainty.history import History
from pages.parts.frame import SECTIONS
from pages.state.choices import OPTIONS, RANGES, Choices

FUNCTIONS = {
    **{name: getattr(ccuc, name) for name in ccuc.__all__ if name != "Result" and not name.endswith("Error")},
    **{name: getattr(formats, name) for name in ("guess_layout", "read_layout", "layout_bytes")},
    "errors_for": History.errors_for,
    "suggests_relative": History.suggests_relative,
    "with_wind": ccuc.Case.with_wind,
}


def surface():
    yield from (f"name {name}" for name in ccuc.__all__)
    for name, function in FUNCTIONS.items():
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            yield f"argument {name} {place} {parameter.name}{default}"
    (commands,) = (action.choices for action in cli._parser()._actions if action.dest == "command")
    for command, parser in commands.items():
        for action in parser._actions:
            choices = action.choices or (
                SETTINGS[action.dest].choices if action.nargs != 0 and action.dest in SETTINGS else ()
            )
            for flag in action.option_strings:
                yield f"flag {command} {flag} = {action.default}"
                yield from (f"flag {command} {flag} {choice}" for choice in choices)
    yield from (f"json {key}" for key in result_json(ccuc.solve("toy2")))
    yield from (f"page /{path}" for pages in SECTIONS.values() for path in pages)
    yield from (f"link {name} = {value!r}" for name, value in asdict(Choices()).items())
    yield from (f"link {name} {option}" for name, options in OPTIONS.items() for option in options)
    yield from (f"link {name} within {span}" for name, span in RANGES.items())


if __name__ == "__main__":
    print(*surface(), sep="\n")
