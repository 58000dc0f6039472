"""Prints each direct dependency pinned to its declared floor, and then what the tests need."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["dask"]):
    name, floor = re.match(r"(.+?)>=([^,]+)", requirement).groups()
    print(f"{name}=={floor}")
# pandapower asks for newer versions than the floors.
print(*(name for name in extras["test"] if not name.startswith(("ccuc", "pandapower"))), sep="\n")
