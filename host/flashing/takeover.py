"""Takes a board from its firmware, unless it is in a run."""

from wickwatch.host.flashing.refusals import refuse_a_running_board
from wickwatch.host.flashing.repl import LOST, Repl, explained

_RESTART_S = 10.0


def take_over(port: str, wait_s: float = 0) -> Repl:
    """The caller closes the REPL. Unless it is used, the watchdog gives the board back within 8 s."""
    repl = Repl(port, wait_s)
    try:
        with explained(port, "Nothing was changed."):
            try:
                sample = repl.listen()
            except LOST:
                # A board that was left in the loop, or at the REPL, restarts about now.
                repl.close()
                repl = Repl(port, _RESTART_S)
                sample = repl.listen()
            refuse_a_running_board(sample)
            repl.break_in()
    except BaseException:
        repl.close()
        raise
    return repl
