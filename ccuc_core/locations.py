"""Where the dashboard and its assets live, in a checkout and in an installed wheel, and where it keeps things."""

import os
from pathlib import Path

import platformdirs

CORE_FOLDER = Path(__file__).resolve().parent
_PARENT = CORE_FOLDER.parent
_IS_CHECKOUT = (_PARENT / "pyproject.toml").is_file() and (_PARENT / "assets" / "cases").is_dir()

APP_FOLDER = _PARENT if _IS_CHECKOUT else _PARENT / "ccuc_app"
ASSETS_FOLDER = APP_FOLDER / "assets"


def cache_folder() -> Path:
    """For compiled models and results, which can be made again."""
    return Path(os.environ.get("CCUC_CACHE_DIR") or platformdirs.user_cache_dir("ccuc", appauthor=False))


def data_folder() -> Path:
    """For visitors' work, which cannot."""
    return Path(os.environ.get("CCUC_DATA_DIR") or platformdirs.user_data_dir("ccuc", appauthor=False))
