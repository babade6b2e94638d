"""Print requirements for pip to install without building this package.

Each argument is an extra, `build`, or `science`: all that the suite needs apart from ROS.
"""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    from pip._vendor import tomli as tomllib

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
groups = {
    "build": project["build-system"]["requires"],
    "science": [each for each in project["project"]["dependencies"] if not each.startswith("ros-")],
    **project["project"]["optional-dependencies"],
}
for name in sys.argv[1:]:
    print(*groups[name], sep="\n")
