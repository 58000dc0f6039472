"""Where the dashboard and its assets live, in a checkout and in an installed wheel."""

from pathlib import Path

_PARENT = Path(__file__).resolve().parent.parent
_IS_CHECKOUT = (_PARENT / "pyproject.toml").is_file() and (_PARENT / "assets" / "cases").is_dir()

APP_FOLDER = _PARENT if _IS_CHECKOUT else _PARENT / "ccuc_app"
ASSETS_FOLDER = APP_FOLDER / "assets"
