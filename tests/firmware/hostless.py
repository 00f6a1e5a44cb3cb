"""An emulated board with no host, for tests that put files of their own in its flash."""

from contextlib import closing, contextmanager

from tests.rigs import small_rig
from tests.system import free_port, require
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.emulator import Emulator
from wickwatch.host.provisioning.bundle import write_bundle
from wickwatch.host.provisioning.enrolment import enrol


@contextmanager
def hostless(folder, network=None, rig=None, **options):
    require("micropython")
    rig = rig or small_rig()
    # The board is given no way to this cable: it only stands in for one.
    with closing(Emulator(rig, folder, TcpCable(("127.0.0.1", free_port())), **options)) as emulator:
        write_bundle(emulator.interpreter.bundle, enrol(folder / "data", rig), network)
        yield emulator


def advance(emulator, seconds):
    until_s = emulator.world.now_s + seconds
    while emulator.world.now_s < until_s:
        emulator.step()
