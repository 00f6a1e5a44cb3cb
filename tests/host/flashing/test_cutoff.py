"""The relay's program, flashed to MicroPython and spoken to by its driver."""

from contextlib import closing

from benchmarks.synthetic_board import wait_until
from wickwatch.host.flashing.cutoff import flash_cutoff
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.relay import Relay
from wickwatch.host.rig import instruments as tables


def test_the_board_holds_its_relay_only_while_the_heartbeat_lasts(board):
    heater = board.emulator.world.heater
    with board, closing(Relay(tables.Relay(address=board.port), Site(board.port, Clock()))) as relay:
        flash_cutoff(board.port, 18)
        wait_until(lambda: relay.connect() or not relay.fault, 60)
        assert not heater.relay_driven
        relay.hold(60)
        wait_until(lambda: heater.relay_driven)
        relay.hold(2)
        wait_until(lambda: not heater.relay_driven, 60)

        relay.hold(60)
        assert "has let go" in relay.fault and not heater.relay_driven
        relay.connect()
        relay.hold(60)
        wait_until(lambda: heater.relay_driven)
        relay.release()
        wait_until(lambda: not heater.relay_driven)
        assert not relay.fault
