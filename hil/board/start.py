"""What a board does at power-up: mount the flash, run boot.py and main.py, then sit at the REPL."""

import gc
import json
import sys

from hil.board import machine, network, time
from hil.board.tunnel import tunnel


def install_fakes() -> None:
    sys.modules["machine"], sys.modules["network"], sys.modules["time"] = machine, network, time


def power_up() -> None:
    settings = json.loads(sys.argv[-1])
    if sys.implementation.name == "micropython":
        from hil.board.littlefs import mount

        reader, writer = settings["tunnel"]
        tunnel.open(open(reader, "rb"), open(writer, "wb"), settings["sync_us"])  # noqa: SIM115
        mount(settings["flash_bytes"], settings["bundle"])
        print_exception = sys.print_exception  # type: ignore[attr-defined]
    else:
        import traceback

        from hil.board.cpython import imitate_micropython, open_tunnel

        reader, writer = open_tunnel(settings["tunnel"])
        tunnel.open(reader, writer, settings["sync_us"])
        imitate_micropython(settings["flash_bytes"], settings["bundle"])

        def print_exception(error: BaseException, file: object) -> None:
            traceback.print_exception(error)

    tunnel.reset_cause = settings["reset_cause"]
    install_fakes()
    sys.path.insert(0, "")
    gc.collect()
    try:
        __import__("boot")
        __import__("main")
    except (Exception, KeyboardInterrupt) as error:
        print_exception(error, sys.stderr)
    tunnel.idle()
