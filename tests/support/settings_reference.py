"""docs/settings.md, from the declarations. `python tests/support/settings_reference.py` writes it."""

import inspect
from pathlib import Path

import ccuc_core as ccuc
from ccuc_core.settings import SETTINGS

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
_FUNCTIONS = ("solve", "sweep", "replay", "ErrorModel", "read_history")
_HEAD = """# Settings

Every setting, with its argument in [Python](api.md), its flag on the [command line](cli.md) and its parameter in a
[link](tour.md#links). This page is generated from `ccuc_core/settings.py`.

| setting | meaning | default | allowed | argument of | flag | link |
|---|---|---|---|---|---|---|
"""


def _row(setting):
    takers = [name for name in _FUNCTIONS if setting.name in inspect.signature(getattr(ccuc, name)).parameters]
    # `kind` is an error model's distribution in one place, and a site's kind in the other.
    takers = {"error_model": ["ErrorModel, as `kind`"], "kind": ["read_history"]}.get(setting.name, takers)
    link = setting.link and f"`{setting.link}`"
    if setting.link_range:
        link += ", from {:,} to {:,}".format(*setting.link_range).replace(".0 ", " ").removesuffix(".0")
    flag = setting.flag and f"`{setting.flag}`{', repeatable' if setting.repeatable else ''}"
    cells = (f"`{setting.name}`", setting.help, setting.shown_default, setting.allowed, ", ".join(takers), flag, link)
    return f"| {' | '.join(cells)} |\n"


def reference():
    return _HEAD + "".join(map(_row, SETTINGS.values()))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
