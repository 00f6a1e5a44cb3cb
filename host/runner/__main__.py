"""The runner's process: `python -m wickwatch.host.runner DATA LOGGER_ADDRESS [RIG_ID ...]`.

It ends by itself once it has neither a run nor a host.
"""

import logging
import signal
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import psutil
from filelock import Timeout
from wakepy import keep

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.runner.guardian import Guardian
from wickwatch.host.runner.runner import FOLDER, Runner
from wickwatch.host.runner.supervisor import runner_lock
from wickwatch.host.runner.wire import ToHost
from wickwatch.host.system.windows import stop_signals

_LINGER_S = 8.0  # a host that is restarted is back by then
_LOCK_WAIT_S = 1.0  # a host holds the lock for an instant, to see whether there is a runner


def run(data: Path, address: str, only: list[str]) -> None:
    clock, link, stopping, guardian = Clock(), ToHost(data), threading.Event(), Guardian()
    for number in stop_signals():
        signal.signal(number, lambda *_: stopping.set())
    runner = Runner(
        data,
        address,
        only,
        folder=data / FOLDER,
        link=link,
        clock=clock,
        locate=lambda address: Site(address, clock),
        computer_started_unix=psutil.boot_time(),
    )
    needed_s, is_awake = clock.now_s(), False
    try:
        with ExitStack() as awake:
            while not stopping.is_set() and clock.now_s() - needed_s < _LINGER_S:
                runner.step()
                stations = runner.stations.values()
                guardian.beat(each.rig.instruments.supply for each in stations if each.rig.instruments.supply)
                is_busy = any(each.engine.runs.sampled_run_id for each in stations)
                if is_busy or (link.is_up and stations):
                    needed_s = clock.now_s()
                if is_busy and not is_awake:
                    awake.enter_context(keep.running(on_fail="warn"))
                elif not is_busy:
                    awake.close()
                is_awake = is_busy
    except BaseException as error:
        runner.shut_down(error)
        raise
    runner.shut_down()
    # If a supply was lost, the guardian has its turn.
    if not any(
        each.connections.supply and each.connections.supply.fault for each in runner.stations.values()
    ):
        guardian.beat([])


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    try:
        lock = runner_lock(Path(sys.argv[1]), sys.argv[2]).acquire(_LOCK_WAIT_S)
    except Timeout:
        sys.exit()  # Another runner has this logger.
    with lock:
        run(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
