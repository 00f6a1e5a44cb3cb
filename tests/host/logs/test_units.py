"""A stated unit is converted, or it is refused by name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")


def log_of(header, *rows):
    return f"Time;{header}\n" + "".join(f"{second};{row}\n" for second, row in enumerate(rows))


@pytest.mark.parametrize(
    ("header", "watts"),
    [
        *((f"Power{unit}", 2.930711) for unit in (" [Btu/hr]", "_btu_h", " BTU/h", " (BTUH)", "_btu_per_hr")),
        ("Power (kcal/h)", 11.62222),
        *((f"Power{unit}", 0.01) for unit in ("_mW_avg", " (mW) ch2", "_mW (avg)", " (mW rms)")),
        ("Power (µW)", 1e-5),
        ("Power [kWel]", 1e4),
        ("204 (kW)- Power", 1e4),
        *((name, 10) for name in ("Power (J/s)", "Power (top)", "Q_h", "Q_rad", "blockW", "Power (50%)")),
    ],
)
def test_a_power_is_converted_to_watts(load, header, watts):
    assert_allclose(load(log_of(f"{header};T1", "10;40", "10;41"), power=header).power_w, watts, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *((name, "%") for name in ("Heater (%)", "Heater %", "Heater%", "heater_pct")),
        ("Heater (W/cm²)", "W/cm²"),
        ("Heater (PWM)", "PWM"),
        ("Heater_kWh", "kWh"),
        ("heater_v", "V"),
        ("103 <Heater> (VAC)", "V"),
    ],
)
def test_what_is_no_power_is_refused_by_its_unit_until_it_has_a_factor(load, header, unit):
    text = log_of(f"{header};T1", "10;40", "10;41")
    with pytest.raises(InputError, match=f"is in '{unit}'.*formula"):
        load(text, power=header)
    assert_allclose(load(text, power=f"{header} * 0.3").power_w, 3)


@pytest.mark.parametrize(
    ("header", "reading"),
    [
        *((name, 122) for name in ("T1 (Â°F)", "T1 (?F)", "T1 (°F, type J)", "T1_F (avg)", "TemperatureF")),
        ("T1 [degR]", 581.67),
        ("101 (K)- Wall", 323.15),
        *((name, 50) for name in ("T_rad", "wall_a", "Water (in)", "T1 (J)", "T1 (45°)", "bottomA")),
    ],
)
def test_a_temperature_is_converted_to_celsius(load, header, reading):
    assert_allclose(*load(log_of(header, reading, reading), evaporator=header).temps_c.values(), 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (log_of("T1 (mV)", 1.6, 1.7), "'mV'"),
        (log_of("T1_ohm", 115.5, 115.6), "'Ω'"),
        (log_of("T1\ns;mV", 1.6, 1.7), "'mV'"),
        (log_of("T1;Unit", "1.6;mV", "1.7;mV"), "'mV'"),
        (log_of("T1 (¡æ)", 40, 41), "--encoding"),
        (log_of("T1 (¢K)", 40, 41), "--encoding"),
        (log_of("T1;T1_unit", "40;C", "1.7;mV"), "'°C', then in 'mV'"),
        (log_of("T1;Tilt (%)", "40;5", "41;5"), "'Tilt' is in '%'"),
    ],
)
def test_a_unit_of_another_kind_is_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_sensor_with_no_unit_among_fahrenheit_is_not_guessed(load):
    with pytest.raises(InputError, match="--temperature-unit"):
        load(log_of("T1;T2 (°F)", "122;68", "122;68"), condenser="T2")


@pytest.mark.parametrize("header", ["tilt_rad", "Angle [radians]"])
def test_radians_become_degrees(load, header):
    assert_allclose(load(log_of(f"T1;{header}", f"40;{-np.pi / 4}")).channels["angle_deg"], -45)


@pytest.mark.parametrize(
    "text",
    [
        log_of("T1;T2;Q;Units", "122;68;7;F", "122;68;7;F"),
        log_of("Scale;T1;T2;Q", "Celsius;50;20;7", "Fahrenheit;122;68;7", "Kelvin;323.15;293.15;7"),
        log_of("Q;T1;T2;temp_unit", "7;122;68;°F", "7;50;20;°C", "7;50;20;"),
        "Time;Q;T1;T2;Unit\n0;7;50;20;C\n;7;50;20;C\n2;7;122;68;F\n",
        log_of("T1;T2;Q;Q_unit;Unit (temp)", "122;68;7000;mW;F", "122;68;7000;mW;F"),
        log_of("Q;T1;T2;Unit", "7;50;20;A", "7;50;20;B", "7;50;20;F"),
        log_of("T1;Unit;T2;Unit;Q;Unit", "50;DEGREE C;68;DEGREE F;7;W", "122;DEGREE F;20;DEGREE C;7000;mW"),
        log_of("T1;T2;Q;Q unit;Ambient;Ambient unit", "50;20;7000;mW;70;F", "50;20;0.007;kW;70;F"),
        "time,sensor,value,unit\n0,T1,50,C\n0,T2,20,C\n0,Q,7,W\n5,T1,122,F\n5,T2,68,F\n5,Q,7000,mW\n",
    ],
)
def test_a_column_of_units_is_followed_from_row_to_row(load, text):
    log = load(text, condenser="T2", power="Q")
    assert_allclose(
        np.transpose([log.temps_c["T1"], log.temps_c["T2"], log.power_w]) - [50, 20, 7], 0, atol=1e-9
    )


def test_one_files_column_of_units_does_not_speak_for_a_joined_file(load, log_file):
    other = log_file(log_of("T2", 20, 20), name="bath.csv")
    with pytest.raises(InputError, match="'T2' has no unit"):
        load(log_of("T1;unit", "122;F", "122;F"), {"join": [other]}, condenser="T2")


VOLTS = log_of(
    "101 <T1> (C);103 <U-1> (VDC);104 (mV)- Shunt;I (mA);R (ohm);Duty (%);2", *["40;12;5;500;24;50;9"] * 2
)


@pytest.mark.parametrize(
    "formula",
    [
        "U-1*Shunt/0.01",
        "103 * 104 / 1e-2",
        "U-1^2/R",
        "U-1²/24,0",
        "I**2 × R",
        "(U-1 - Shunt + 0.005) * I (mA)",
        "2.0*U-1*I*Duty/100.0",
        "20.47285 BTU/h",
    ],
)
def test_a_formula_takes_its_columns_in_volts_amps_and_ohms(load, formula):
    assert_allclose(load(VOLTS, power=formula).power_w, 6, rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("U-1*Shunt", "not in watts"),
        ("U-1^2", "not in watts"),
        ("U-1*I*Duty", "not in watts"),
        ("U-1*Shnut/0.01", "no column 'Shnut'"),
        ("103*105/0.01", "channel that the log lacks"),
        ("U-1^2/1,000", "could be"),
        ("(U-1*I", "no formula"),
        ("U-1(I)*3", "no formula"),
        ("abs(I)", "no column 'abs'"),
        ("3*4", "4.5W"),
        ("", "4.5W"),
        ("I+" * 200 + "I", "at most"),
    ],
)
def test_a_formula_that_gives_no_watts_is_explained(load, formula, message):
    with pytest.raises(InputError, match=message):
        load(VOLTS, power=formula)


def test_a_formula_has_no_value_where_a_reading_is_missing_or_it_divides_by_zero(load):
    text = log_of("U;R;T1", "6;9;40", "-9999;9;40", "6;0;40")
    assert_allclose(load(text, power="U^2/R").power_w, [4, np.nan, np.nan])


def test_a_current_in_volts_is_not_found_as_amps(load):
    with pytest.raises(InputError, match="Give the heater power"):
        load(log_of("Voltage (V);Current (V);T1", "12;0.005;40"), power=None)


@pytest.mark.parametrize("formula", ["V*I/1000", "0.001*I*V", "V*I*1e-3"])
def test_a_formula_that_converts_a_column_a_second_time_is_refused(load, formula):
    with pytest.raises(InputError, match="from mA to A already"):
        load("time,V (V),I (mA),E\n0,20,500,30\n1,20,500,31\n", evaporator="E", power=formula)


def test_a_milliohm_shunt_in_millivolts_is_no_second_conversion(load):
    log = load("time,V (V),S (mV),E\n0,20,2,30\n1,20,2,31\n", evaporator="E", power="V*S/0.001")
    assert_allclose(log.power_w, 40)


def test_an_angle_that_is_not_a_plain_number_is_not_dropped_in_silence(load):
    with pytest.warns(UserWarning, match="'angle_deg' is not taken"):
        load("power,E,angle_deg\n10,30,(30)\n20,40,(30)\n", evaporator="E")
