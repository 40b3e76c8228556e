"""Print constraints that pin each runtime dependency to the oldest version that is allowed."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = (project["optional-dependencies"][name] for name in ("plot", "cli", "dask"))
for requirements in (project["dependencies"], *extras):
    for requirement in requirements:
        print(re.sub(r"\[.*\]", "", requirement).replace(">=", "=="))
