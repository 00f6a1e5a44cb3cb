"""What one Python process costs, from its start to its end."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# A child's peak starts at its parent's size, so a small parent stands between it and this process.
_METER = """
import resource, subprocess, sys, time
began_s = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_mb = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print([time.perf_counter() - began_s, used.ru_utime + used.ru_stime, peak_mb])
sys.exit(status)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.cpu_s:.2f} s CPU, {self.peak_mb:.0f} MB"


def cost_of(*arguments: str | Path, folder: Path | None = None) -> Cost:
    """Runs Python with these arguments, and raises if it fails."""
    command = [sys.executable, "-S", "-c", _METER, sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, arguments))} failed: {done.stderr}")
    return Cost(*json.loads(done.stdout))
