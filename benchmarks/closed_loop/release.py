"""How long an earlier commit takes over the same plants. It runs by its own benchmark, in another process."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
_SCRIPT = """
import sys
from benchmarks.closed_loop.campaign import run
from benchmarks.closed_loop.cases import make_case
from benchmarks.closed_loop.traits import widen
print(sum(step.seconds for seed in sys.argv[1:] for step in run(widen(make_case(int(seed)))).steps) / 3600)
"""


def campaign_hours(commit: str, seeds: list[int]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder) / "tree"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, tree], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=tree, check=True)
        for package in ("hil", "host", "shared"):
            (tree / package).rename(tree / "wickwatch" / package)
        return float(subprocess.check_output([sys.executable, "-c", _SCRIPT, *map(str, seeds)], cwd=tree))
