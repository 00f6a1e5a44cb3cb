"""Gives pytest the `rig` fixture. Every pytest run imports this module, so it imports next to nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from wickwatch.hil.rig_under_test import RigUnderTest
    from wickwatch.host.rig import Rig


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("wickwatch", "Wickwatch rigs")
    group.addoption("--hil-rig", metavar="RIG", help="A rig file, or a built-in rig's name.")
    group.addoption("--hil-port", metavar="PORT", help="Run the firmware on the board at this USB port.")
    group.addoption(
        "--hil-speed",
        metavar="N",
        type=float,
        help="Times faster than real time. By default 1 on a board, and as fast as possible without.",
    )
    group.addoption("--hil-seed", metavar="N", type=int, default=0, help="Chooses the emulated noise.")


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("hil_port") and config.getoption("numprocesses", None):
        raise pytest.UsageError("one board can run one test at a time. Leave out -n with --hil-port.")
    speed = config.getoption("hil_speed")
    if speed is not None and not speed >= 1:
        raise pytest.UsageError(f"--hil-speed cannot be {speed:g}. Give a number from 1 up.")


@pytest.fixture
def rig_file() -> "str | Path | Rig":
    """The rig that `rig` emulates unless --hil-rig names another. Override it in conftest.py."""
    return "qthp"


@pytest.fixture
def rig(
    request: pytest.FixtureRequest, rig_file: "str | Path | Rig", tmp_path: Path
) -> "Iterator[RigUnderTest]":
    """A cold, idle rig with a host of its own. The firmware runs on the emulator, or at --hil-port."""
    from wickwatch.hil.rig_under_test import RigUnderTest
    from wickwatch.host.errors import WickwatchError
    from wickwatch.host.rig import Rig, load_rig

    option = request.config.getoption
    chosen, port = option("hil_rig") or rig_file, option("hil_port")
    try:
        bench = RigUnderTest(
            chosen if isinstance(chosen, Rig) else load_rig(chosen),
            tmp_path / "wickwatch-data",
            seed=option("hil_seed"),
            speed=option("hil_speed") or (1 if port else None),
            port=port,
        )
    except WickwatchError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    with bench:
        yield bench
