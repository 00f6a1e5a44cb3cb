"""Other people's drivers talk to the emulated instruments. That checks their syntax, and no watchdog."""

import asyncio
import inspect
import sys
from contextlib import contextmanager

import pytest
import serial
from pytest import approx

from tests.benches import Workbench, small_bench

HEATER_OHM = 6 * 1.03


@pytest.fixture
def emulated(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")

    @contextmanager
    def one(kind, model):
        with Workbench(tmp_path, small_bench(**{kind: {"model": model}})) as bench, bench.lab.running():
            yield bench.outlet(kind)

    return one


VISA = {"visa_library": "@py", "timeout": 20_000}
LINES = {"read_termination": "\n", "write_termination": "\r\n"}


def test_pymeasure_drives_the_e36300(emulated):
    from pymeasure.instruments.keysight import KeysightE36312A

    with emulated("supply", "keysight-e36300") as outlet:
        supply = KeysightE36312A(outlet.address, **VISA, **LINES)
        output = supply.ch_1
        output.voltage_setpoint, output.current_limit, output.output_enabled = 5, 2, True
        assert (output.voltage, output.current) == approx((5, 5 / HEATER_OHM), rel=0.001)
        supply.adapter.close()
        assert outlet.device.refused == []


def test_pymeasure_drives_the_genesys(emulated):
    from pymeasure.instruments.tdk import TDK_Gen40_38

    with emulated("supply", "tdk-genesys") as outlet:
        supply = TDK_Gen40_38(f"ASRL{outlet.address}::INSTR", **VISA)
        supply.voltage_setpoint, supply.current_setpoint, supply.output_enabled = 5, 2, True
        assert (supply.voltage, supply.current) == approx((5, 5 / HEATER_OHM), rel=0.002)
        supply.adapter.close()


def test_pymeasure_drives_the_aim_tti(emulated):
    from pymeasure.instruments.aimtti import PL601P

    with emulated("supply", "aim-tti") as outlet:
        supply = PL601P(outlet.address, **VISA, read_termination="\r\n")
        output = supply.ch_1
        output.voltage_setpoint, output.current_limit, output.output_enabled = 5, 1, True
        assert (output.voltage, output.current) == approx((5, 5 / HEATER_OHM), rel=0.001)
        supply.adapter.close()


def test_pymeasure_drives_the_siglent(emulated):
    from pymeasure.instruments.siglenttechnologies import SPD1305X

    with emulated("supply", "siglent-spd") as outlet:
        supply = SPD1305X(outlet.address, **VISA)
        output = supply.ch_1
        output.voltage_setpoint, output.current_limit = 5, 2
        supply.write("OUTP CH1,ON")
        assert (output.voltage, output.current) == approx((5, 5 / HEATER_OHM), rel=0.002)
        supply.adapter.close()


def test_koradctl_drives_the_korad(emulated):
    from koradctl.psu import PowerSupply

    with emulated("supply", "korad") as outlet, serial.Serial(outlet.address, timeout=0.5) as port:
        supply = PowerSupply(port)
        supply.set_voltage_setpoint(5)
        supply.set_current_setpoint(2)
        supply.set_output_state(True)
        assert supply.get_output_current().value == approx(5 / HEATER_OHM, abs=0.002)


def test_py2700_scans_the_2700(emulated):
    import py2700

    with emulated("logger", "keithley-2700") as outlet:
        logger = py2700.Multimeter(f"ASRL{outlet.address}::INSTR")
        logger.set_timeout(20_000)
        logger.define_channels([101, 103], py2700.MeasurementType.thermocouple("K"))
        logger.setup_scan()
        assert [each.value for each in logger.scan(0).readings.values()] == approx([21, 21], abs=1.2)
        logger.device.close()
        assert outlet.device.refused == []


def test_the_huber_package_drives_the_huber(emulated):
    import huber

    async def drive(port):
        bath = huber.Bath("127.0.0.1", comm_timeout=20)
        bath.port = port
        async with bath:
            await bath.set_setpoint(-5.5)
            await bath.stop()
            return await bath.get_setpoint(), await bath.get_bath_temperature(), await bath.get_status()

    with emulated("bath", "huber") as outlet:
        set_c, bath_c, status = asyncio.run(drive(outlet.listener.getsockname()[1]))
    assert (set_c, bath_c, status["controlling"]) == (-5.5, approx(20, abs=1), False)


def test_the_julabo_package_drives_the_julabo(emulated):
    from julabo import JulaboCF

    class Connection(serial.Serial):
        def write_readline(self, data):
            self.write(data)
            return self.readline()

    with emulated("bath", "julabo") as outlet, Connection(outlet.address, timeout=20) as port:
        bath = JulaboCF(port)
        bath.set_point_1(31.5)
        bath.stop()
        assert (bath.set_point_1(), bath.is_started(), bath.status()) == (31.5, False, "02 REMOTE STOP")


def test_all_that_the_ni_driver_uses_is_in_the_real_package(tmp_path):
    import nidaqmx
    import nidaqmx.constants
    import nidaqmx.system
    from nidaqmx.task import InStream
    from nidaqmx.task.channels import AIChannel
    from nidaqmx.task.collections import AIChannelCollection

    with Workbench(tmp_path, small_bench(logger={"model": "ni-9214"})) as bench:
        bench.advance(5)
        used = vars(bench.computer.runner.stations["small"].connections.logger._task.channels[0])
        constants = vars(sys.modules["nidaqmx.constants"])
    assert sys.modules["nidaqmx"] is nidaqmx
    inspect.signature(AIChannelCollection.add_ai_thrmcpl_chan).bind(None, "Mod1/ai0", **used["settings"])
    inspect.signature(nidaqmx.Task.read).bind(None, timeout=1)
    assert used.keys() - {"number", "settings"} <= set(dir(AIChannel))
    assert {"open_thrmcpl_chans", "open_thrmcpl_chans_exist"} <= set(dir(InStream))
    assert "product_type" in dir(nidaqmx.system.Device)
    for name, members in constants.items():
        assert members.__members__.keys() <= getattr(nidaqmx.constants, name).__members__.keys()
