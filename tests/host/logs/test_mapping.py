import numpy as np
import pytest
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.notes import LogWarning
from wickwatch.host.rig import load_rig

LOG = "Time,U (V),I (mA),Heater (kW),T1,T2\n0,10,500,0.004,30.5,20\n1,10,600,0.005,31.5,21\n"


@pytest.mark.parametrize(
    ("power", "expected"),
    [
        ("Heater", [4, 5]),
        ("heater [kW]", [4, 5]),
        (None, [4, 5]),
        ("U*I", [5, 6]),
        ("4.5W", 4.5),
        ("450 mW", 0.45),
    ],
)
def test_power_is_a_column_a_product_or_a_constant(load, power, expected):
    assert_allclose(load(LOG, power=power).power_w, expected)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"evaporator": None}, "--evaporator"),
        ({"power": "Haeter"}, "Did you mean 'Heater'"),
        ({"power": "U,I"}, r"VOLTS\*AMPS"),
        ({"power": "4.5"}, "4.5W"),
        ({"condenser": "T1"}, "named twice"),
        ({"temperature_unit": "R"}, "C, K or F"),
    ],
)
def test_a_wrong_choice_of_columns_is_explained(load, columns, message):
    with pytest.raises(InputError, match=message):
        load(LOG, **columns)


def test_the_factors_of_a_power_are_kept_for_the_meters_calibration(load):
    channels = load(LOG, power="I*U").channels
    assert_allclose([channels["volts"], channels["amps"]], [[10, 10], [0.5, 0.6]])


def test_a_name_may_hold_a_comma(load):
    log = load("Time;Wall, top;T2\n0;30.5;20\n", evaporator="Wall, top, T2")
    assert log.roles["evaporator"] == ["Wall, top", "T2"]


def test_of_two_columns_with_one_name_neither_is_guessed(load):
    text = "Time,T1,T1\n0,30.5,20\n"
    with pytest.raises(InputError, match="'T1 #1' or 'T1 #2'"):
        load(text)
    assert_allclose(load(text, evaporator="T1 #2").temps_c["T1 #2"], [20])


def test_temperatures_that_could_be_kelvin_are_settled_by_an_option(load):
    text = "Time,T1\n0,293.15\n1,303.15\n"
    with pytest.raises(InputError, match="--temperature-unit"):
        load(text)
    assert_allclose(load(text, temperature_unit="k").temps_c["T1"], [20, 30])


def test_a_subscript_or_a_letter_is_not_taken_for_fahrenheit(load):
    log = load("Time,T_f,TC_E,TC_F\n0,50,50,50\n", evaporator="T_f,TC_F")
    assert_allclose(list(log.temps_c.values()), 50)


def test_a_table_carries_its_other_columns_through(load):
    text = "pipe,angle_deg,power_w,fill,T1\n'=a,0,2,40,43.5\nb,45,4,--,--\nMean,22,3,40,43.5\n"
    with pytest.warns(LogWarning, match="'Mean'"):
        log = load(text, power=None)
    assert (log.time_s, log.labels) == (None, {"pipe": ["=a", "b"], "fill": [40, None]})
    assert_allclose(log.channels["angle_deg"], [0, 45])
    assert_allclose(log.temps_c["T1"], [43.5, np.nan])


def export_of(rig, without=None):
    names = [f"{sensor.name}_c" for sensor in rig.sensors if sensor.name != without]
    header = [
        "time_s",
        "state",
        "set_w",
        "power_w",
        "volts",
        "amps",
        "duty",
        "angle_deg",
        "flow_l_min",
        *names,
    ]
    return ",".join(header) + "\n7,step,5,5.1,10,0.51,0.1,90,1.5," + ",".join(map(str, range(len(names))))


def test_an_export_of_samples_reads_back_by_the_rigs_sensor_names(load):
    rig = load_rig("qthp")
    log = load(export_of(rig), rig=rig)
    assert log.roles == rig.roles
    assert [log.temps_c[sensor.name][0] for sensor in rig.sensors] == list(range(len(rig.sensors)))
    assert list(log.channels) == ["volts", "amps", "set_w", "duty", "angle_deg", "flow_l_min"]
    assert (log.time_s[0], log.power_w[0], log.labels) == (7, 5.1, {"state": ["step"]})


def test_a_rigs_sensor_that_the_log_lacks_is_missing(load):
    rig = load_rig("qthp")
    absent = rig.roles["evaporator"][0]
    with pytest.warns(LogWarning, match=absent):
        assert np.isnan(load(export_of(rig, without=absent), rig=rig).temps_c[absent]).all()


def test_a_flag_replaces_one_role_of_the_rig(load):
    rig = load_rig("qthp")
    chosen = rig.roles["evaporator"][1]
    assert load(export_of(rig), rig=rig, evaporator=chosen).roles == rig.roles | {"evaporator": [chosen]}
