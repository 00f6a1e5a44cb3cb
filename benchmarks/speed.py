"""Times the formats, the commands, the Python API and the page's routes, on a small input and a large one.

    python -m benchmarks.speed [formats] [commands] [api] [routes]

Each figure is of one run. Commands that need a board or another server are left to the other benchmarks.
"""

import json
import shlex
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import psutil

from benchmarks.cost import Cost, cost_of
from benchmarks.figure import Figure, report
from benchmarks.log_files import (
    DAY_S,
    FORMATS,
    ROLE_OPTIONS,
    ROLES,
    STEP_S,
    cost_of_reduce,
    staircase,
    write_csv,
)
from benchmarks.memory import RUN, write_run
from benchmarks.servers import Serve
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.loading import BUILTIN_FOLDER
from wickwatch.host.service.listening import LOOPBACK

EXAMPLES = Path(__file__).parents[1] / "examples"
LOG_ROWS = {"small": STEP_S, "large": DAY_S}
RUN_DAYS = {"small": 1, "large": 3}
MAX_READ_RATIO = 3.0
SPECIFICATION = "\n[specification]\nmin_q_max_w = 20\nangle_deg = 90\n"

GROWING_COMMANDS = [
    "inspect log.csv",
    "replay log.csv COLUMNS",
    "report log.csv COLUMNS -o report",
    "calibrate cold.csv --zero --power 0W COLUMNS",
    "runs",
    f"reduce {RUN}",
    f"report {RUN} -o report",
    f"export {RUN} --what samples -o samples.parquet",
    f"verdict {RUN} --rig specified.toml",
    f"label {RUN} --set fill_pct=40",
    f"exclude {RUN} --sensor E2 --reason loose",
    f"archive {RUN} --output run.wickwatch",
    "backup copy",
]
FIXED_COMMANDS = [
    "--help",
    "init rig.toml",
    "check rig.toml",
    "limits --rig qthp",
    "rod-check",
    "reduce EXAMPLES/iqbal2014-tmmhp.csv --rig tmmhp-square --where pipe=square -o square.csv",
    "fit square.csv",
    "analyse fringes EXAMPLES/fringes.png --wavelength-nm 543.5 --um-per-pixel 0.5 --fluid pentane",
    "analyse sublimation EXAMPLES/lee-channel.toml EXAMPLES/lee-weighings.csv",
    "analyse calorimetry EXAMPLES/calorimetry.csv --rate 10 --mass-mg 20",
    "analyse composition EXAMPLES/lee-coating.csv",
]
CALLS = {
    "read_log, to_recording": f"log = ww.to_recording(ww.read_log('log.csv'), ww.Columns(**{ROLES}))",
    "reduce": "ww.reduce(log)",
    "replay": "ww.replay(log)",
    "open_store, recording": f"with ww.open_store('wickwatch-data') as s: s.recording(s.run('{RUN}'))",
    "load_rig, predicted_limits": "ww.predicted_limits(ww.load_rig('qthp'), 60, 90)",
}
_OF_A_RUN = ("", "/events", "/history", "/results", "/verdict", "/export", "/report")
_API = ["status", "alerts", "rigs", "rigs/qthp", "runs", *(f"runs/{RUN}{part}" for part in _OF_A_RUN)]
ROUTES = ["/", *(f"/api/v1/{path}" for path in (*_API, f"comparison?run={RUN}"))]

_READ = "import sys, wickwatch; log = wickwatch.read_log(sys.argv[1]); log.read(log.columns)"
_TIMED_CALLS = """
import json, resource, sys, time
import wickwatch as ww
costs = []
for call in sys.argv[1:]:
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    exec(call)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    costs.append([time.perf_counter() - began_s, time.process_time() - began_cpu_s, peak_mb])
with open("costs.json", "w") as file:
    json.dump(costs, file)
"""


def formats(folders: dict[str, Path]) -> Iterator[Figure]:
    logs = {size: staircase(rows) for size, rows in LOG_ROWS.items()}
    for name, form in FORMATS.items():
        reductions = []
        for size, log in logs.items():
            form.write(log, path := folders[size] / f"format.{form.suffix}")
            reductions.append(cost_of_reduce(path, len(log)))
        ours = cost_of("-c", _READ, path)
        bare = cost_of("-c", f"import sys, {form.library}; path = sys.argv[1]; {form.bare_read}", path)
        yield _pair(f"{name}: `reduce`", *reductions)
        yield Figure(
            what=f"{name}: the read alone",
            measured=f"{ours}: {ours.wall_s / bare.wall_s:.1f} times (CPU {ours.cpu_s / bare.cpu_s:.1f})",
            baseline=f"`{form.library.partition(',')[0]}`: {bare}",
            target=f"At most {MAX_READ_RATIO:g} times",
            met=ours.wall_s <= MAX_READ_RATIO * bare.wall_s,
        )


def commands(folders: dict[str, Path]) -> Iterator[Figure]:
    def cost(command: str, folder: Path) -> Cost:
        line = command.replace("COLUMNS", " ".join(ROLE_OPTIONS)).replace(
            "EXAMPLES", shlex.quote(str(EXAMPLES))
        )
        return cost_of("-m", "wickwatch", *shlex.split(line), folder=folder)

    for command in GROWING_COMMANDS:
        yield _pair(f"`{command}`", *(cost(command, folder) for folder in folders.values()))
    for command in FIXED_COMMANDS:
        yield Figure(
            f"`{command.replace('EXAMPLES', 'examples').partition(' --')[0]}`",
            str(cost(command, folders["small"])),
            "",
            None,
        )


def api(folders: dict[str, Path]) -> Iterator[Figure]:
    """The calls follow one another in one process, so each peak includes those before it."""
    costs = []
    for folder in folders.values():
        cost_of("-c", _TIMED_CALLS, *CALLS.values(), folder=folder)
        costs.append([Cost(*cost) for cost in json.loads((folder / "costs.json").read_bytes())])
    for name, small, large in zip(CALLS, *costs, strict=True):
        yield _pair(f"Python: `{name}`", small, large)


def routes(folders: dict[str, Path]) -> Iterator[Figure]:
    """Each is asked for once, so nothing is cached but what an earlier route worked out."""
    costs = [list(_served(folder / "wickwatch-data")) for folder in folders.values()]
    for name, small, large in zip(["serve", *(f"GET {route}" for route in ROUTES)], *costs, strict=True):
        yield _pair(f"`{name}`", small, large)


def _served(data: Path) -> Iterator[Cost]:
    """The cost of starting, then of each route. The memory is the server's afterwards, with its children."""
    began_s, used_s = time.perf_counter(), 0.0
    with Serve(data) as serve, httpx.Client(timeout=120, trust_env=False) as client:
        server = psutil.Process(serve.process.pid)
        for route in [None, *ROUTES]:
            if route:
                began_s = time.perf_counter()
                client.get(f"http://{LOOPBACK}:{serve.port}{route}").raise_for_status()
            wall_s, family = time.perf_counter() - began_s, [server, *server.children(recursive=True)]
            before_s, used_s = used_s, sum(sum(process.cpu_times()[:4]) for process in family)
            yield Cost(wall_s, used_s - before_s, sum(process.memory_info().rss for process in family) / 1e6)


def _pair(what: str, small: Cost, large: Cost) -> Figure:
    return Figure(what, measured=str(large), baseline=f"Small: {small}", target="", met=None)


PARTS = {part.__name__: part for part in (formats, commands, api, routes)}


def measure(names: list[str] | None = None) -> list[Figure]:
    rig_text = (BUILTIN_FOLDER / "qthp.toml").read_text("utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        folders = {size: Path(scratch) / size for size in LOG_ROWS}
        for size, folder in folders.items():
            folder.mkdir()
            write_csv(staircase(LOG_ROWS[size]), folder / "log.csv")
            write_csv(staircase(LOG_ROWS[size], step_w=0), folder / "cold.csv")
            (folder / "specified.toml").write_text(rig_text + SPECIFICATION, "utf-8")
            enrol(folder / "wickwatch-data", load_rig("qthp"))
            write_run(folder / "wickwatch-data", RUN_DAYS[size])
        return [figure for name in names or PARTS for figure in PARTS[name](folders)]


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"Choose from: {' '.join(PARTS)}")
    sys.exit(report(measure(sys.argv[1:])))
