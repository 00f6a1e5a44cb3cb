"""Makes a board into the holder of a bench's cut-off relay."""

from contextlib import closing

from wickwatch.host.errors import InputError
from wickwatch.host.flashing.files import MARKER, Files
from wickwatch.host.flashing.repl import explained
from wickwatch.host.flashing.takeover import take_over
from wickwatch.host.provisioning.bundle import SOURCE_ROOT


def flash_cutoff(port: str, pin: int) -> None:
    program = (SOURCE_ROOT / "firmware" / "cutoff.py").read_bytes() + f"\n\nrun({pin})\n".encode()
    with closing(take_over(port)) as repl, explained(port, "Run `wickwatch flash` again."):
        try:
            if repl.read_ours("config.json"):
                raise InputError(
                    f"the board at {port} is a rig's, and may hold its records. Use a blank one."
                )
            Files(repl).mirror({"main.py": program}, ["main.py", "boot.py", MARKER])
        finally:
            repl.restart()
