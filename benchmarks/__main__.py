"""Runs the speed benchmarks, or those that are named, and prints each figure beside its baseline.

python -m benchmarks [NAME ...]
"""

import importlib
import sys

from benchmarks.figure import report

SPEED = (
    "fleet",
    "reduce_speed",
    "speed",
    "disk",
    "firmware",
    "demo",
    "alert_latency",
    "page_load",
    "memory",
    "long_run",
)

names = sys.argv[1:] or SPEED
if not set(names) <= set(SPEED):
    sys.exit(f"Choose from: {' '.join(SPEED)}")
figures = []
for name in names:
    print(f"Measuring {name}.", file=sys.stderr, flush=True)
    figures += importlib.import_module(f"benchmarks.{name}").measure()
sys.exit(report(figures))
