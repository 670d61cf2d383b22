"""Run the benchmarks that are named, or all of them, and print a Markdown table."""

import sys
from importlib import import_module

NAMES = [
    "start",
    "engine",
    "planning",
    "files",
    "longevity",
    "trend",
    "schemes",
    "rating",
    "search",
    "kinds",
    "sharing",
    "outputs",
    "statements",
    "scale",
]

if unknown := set(sys.argv[1:]) - {*NAMES, "million"}:
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)} and million.")
print("| Work | Measured | Target | Met |\n| --- | --- | --- | --- |")
for name in sys.argv[1:] or NAMES:
    for figure in import_module(f"benchmarks.{name}").measure():
        print(figure, flush=True)
