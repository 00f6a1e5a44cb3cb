"""Compiles source to MicroPython's bytecode with mpy-cross."""

import subprocess
from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.linker.merge import Program, start_up_of
from wickwatch.host.linker.sources import SHARED
from wickwatch.host.linker.tracebacks import LINKED_SUFFIX, to_sources, write_line_table
from wickwatch.shared.wording import TABLE_FILE


def write_program(program: Program, module: str, folder: Path, shared_has_lines: bool = True) -> None:
    """As `write_bytecode`, with two tables beside it: from its lines to the sources', and of its wordings.

    With no line numbers, `shared` takes 4 KiB less heap, and a crash there is placed at the firmware's call.
    """
    write_line_table(program, folder / (module.replace(".", "/") + LINKED_SUFFIX))
    if program.wordings:
        (folder / TABLE_FILE).write_bytes(program.wordings)
    table = module.replace(".", "/") + LINKED_SUFFIX
    texts = {module: program.text, SHARED: program.shared, start_up_of(module): program.start_up}
    for name, text in texts.items():
        if text and name == SHARED and not shared_has_lines:
            write_bytecode(text.encode(), name, folder, has_lines=False)
        elif text:
            # Each function's bytecode counts up to its first line, at two bytes for every 2,047.
            preface, imports, body = text.split("\n", 2)
            code = body.lstrip("\n")
            source = "\n".join([preface, imports, code])
            write_bytecode(source.encode(), name, folder, f"{table}+{len(body) - len(code)}")


def write_bytecode(source: bytes, module: str, folder: Path, shown: str = "", has_lines: bool = True) -> None:
    """Puts the `.mpy` file where MicroPython finds `module` if `folder` is on its path."""
    from mpy_cross import mpy_cross

    name = module.replace(".", "/")
    target = folder / f"{name}.mpy"
    target.parent.mkdir(parents=True, exist_ok=True)
    command = [mpy_cross, "-s", shown or f"{name}.py", "-o", target.name, "-"]  # It refuses a long path.
    command += ["-O3"] * (not has_lines)
    done = subprocess.run(command, cwd=target.parent, input=source, capture_output=True)
    if done.returncode:
        why = " ".join(to_sources(done.stderr.decode(), folder).split())
        raise WickwatchError(f"mpy-cross cannot compile {module}: {why}")
