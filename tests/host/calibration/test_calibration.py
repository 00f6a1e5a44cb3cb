import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.host.reduction.recordings import EXAMPLES, one_point, table
from wickwatch.host.calibration import load_calibration, save_calibration
from wickwatch.host.calibration.reference import fit_reference
from wickwatch.host.calibration.zeroing import zero_sensors
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import load_rig

RIG = load_rig("qthp")
OFFSETS_K = dict(zip((s.name for s in RIG.sensors), np.random.default_rng(1).normal(0, 0.4, 29), strict=True))


@pytest.fixture(scope="module")
def published():
    rows = csv.DictReader((EXAMPLES / "iqbal2014-calibration.csv").read_text().splitlines())
    return fit_reference(
        [row | {name: float(row[name]) for name in ("reference", "reading")} for row in rows]
    )


def reference(instrument, pairs, **more):
    return [{"instrument": instrument, "reference": true, "reading": read, **more} for true, read in pairs]


def cold(seconds=700, power_w=0.0, **extra_k):
    random = np.random.default_rng(0)
    temps_c = {
        s.name: random.normal(22 + OFFSETS_K[s.name], 0.03, seconds)
        + extra_k.get(s.role, extra_k.get(s.name, 0))
        for s in RIG.sensors
    }
    return Recording(np.arange(float(seconds)), np.full(seconds, power_w), temps_c, RIG.roles)


def test_the_published_lines_are_reproduced(published):
    ammeter, voltmeter = published.lines["ammeter"], published.lines["voltmeter"]
    assert (ammeter.gain, ammeter.offset) == approx((0.98321, -0.04560), abs=5e-6)
    assert (voltmeter.gain, voltmeter.offset) == approx((1.07462, -0.42264), abs=5e-6)


def test_calibrated_meters_correct_the_power_and_flag_extrapolation(published):
    channels = {"volts": np.array([100.0, 10.0]), "amps": np.array([3.0, 3.0])}
    inside, outside = reduce(
        table([300, 30], {"E": [80, 80], "C": [40, 40]}, channels=channels), None, published
    ).points
    assert inside["power_w"] == approx((107.462 - 0.42264) * (3 * 0.98321 - 0.0456), rel=1e-5)
    assert inside["t_evap_c"] == approx(79.9, abs=0.02)
    assert (inside["flags"], outside["flags"]) == ([], ["outside_calibration"])


def test_a_calibrated_sensor_takes_on_the_calibrations_uncertainty():
    rows = reference(
        "E", [(293.15, 294.15), (323.15, 324.15), (353.15, 354.15)], unit="K", reference_u95=0.12
    )
    results = reduce(
        table(10, {"E": 51, "C": 20}), None, fit_reference(rows + [r | {"instrument": "X"} for r in rows])
    )
    assert (results.points[0]["t_evap_c"], results.points[0]["t_evap_c_u95"]) == approx((50, 0.13))
    assert "X matches no sensor" in results.notes[-1]


def test_the_error_of_one_reference_does_not_average_away_over_a_section():
    exact, roles = [(20, 20), (50, 50), (80, 80)], {"evaporator": list("ABDE"), "condenser": ["C"]}
    lines = fit_reference([row for name in "ABCDE" for row in reference(name, exact, reference_u95=0.4)])
    (point,) = reduce(table(10, dict.fromkeys("ABDE", 50) | {"C": 30}, roles), None, lines).points
    assert point["t_evap_c_u95"] == approx(0.4, abs=0.005)
    assert point["delta_t_k_u95"] == approx(0.4 * 2**0.5, abs=0.005)


@pytest.mark.parametrize(
    "rows, cause",
    [
        (reference("E", [(1, 1), (2, 2)]), "at least 3"),
        (reference("E", [(1, 3), (2, 2), (3, 1)]), "do not rise"),
        (reference("multimeter", [(1, 1)], unit="V"), "voltmeter"),
        (reference(None, [(1, 1)]), "no instrument"),
    ],
)
def test_a_table_that_cannot_calibrate_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        fit_reference(rows)


def test_zeroing_sharpens_differences_but_not_temperatures():
    hot = one_point(RIG, 10, evaporator=30, condenser=25)
    hot = replace(hot, temps_c={name: column + OFFSETS_K[name] for name, column in hot.temps_c.items()})
    (raw,), (zeroed,) = (reduce(hot, RIG, lines).points for lines in (None, zero_sensors(cold())))
    assert abs(zeroed["delta_t_k"] - 5) < 0.005 < abs(raw["delta_t_k"] - 5)
    assert zeroed["delta_t_k_u95"] < 0.05
    assert zeroed["t_evap_c_u95"] == approx(np.hypot(0.5, 0.7) / 29**0.5, abs=0.01)


@pytest.mark.parametrize(
    "recording, cause",
    [
        (cold(seconds=100), "too short"),
        (cold(power_w=2), "heater was on"),
        (cold(evaporator=np.linspace(0.5, 0, 700)), "not settled"),
        (cold(evaporator=1.5), "evaporator mean"),
        (cold(A3=4), "A3 is"),
        (cold(Win=np.nan), "no readings of Win"),
    ],
)
def test_zeroing_refuses_a_rig_that_is_not_cold_and_isothermal(recording, cause):
    with pytest.raises(InputError, match=cause):
        zero_sensors(recording)


def test_some_sensors_can_be_zeroed_while_others_are_warm():
    assert list(zero_sensors(cold(insulation=3), only=["coolant_in", "Wout"]).lines) == ["Win", "Wout"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_calibration_is_read_back_however_an_editor_saved_it(published, tmp_path, encoding):
    save_calibration(published, path := tmp_path / "lines.json")
    path.write_text(path.read_text(), encoding=encoding)
    assert load_calibration(path) == published


@pytest.mark.parametrize(
    "text, cause",
    [
        (json.dumps({"format": 2}), "later release"),
        ("[" * 100_000, "not a calibration"),
        (" " * 300_000, "over 256 KiB"),
        (json.dumps({"format": 1, "lines": {"E": {"method": "zero", "gain": -1}}}), "lines.E.gain"),
    ],
    ids=["newer", "nested", "huge", "wrong"],
)
def test_a_bad_calibration_file_is_refused(tmp_path, text, cause):
    (path := tmp_path / "lines.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_calibration(path)
