"""What a board does at power-up: run boot.py and main.py, then sit at the REPL."""

import gc
import sys

from wickwatch.hil.board.tunnel import tunnel


def power_up() -> None:
    sys.path.insert(0, "")
    gc.collect()
    try:
        __import__("boot")
        __import__("main")
    except (Exception, KeyboardInterrupt) as error:
        sys.print_exception(error, sys.stderr)  # type: ignore[attr-defined]
    tunnel.idle()
