import codecs
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rigs import SMALL, small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.rig import load_rig, parse_rig
from wickwatch.host.rig.checks import findings
from wickwatch.host.rig.loading import MAX_FILE_BYTES, parse_rig_text
from wickwatch.host.rig.preview import preview
from wickwatch.host.rig.starter import starter

TEXT = starter("Prüfstand größe", "pico-w")


def load(tmp_path, raw):
    (tmp_path / "rig.toml").write_bytes(raw)
    return load_rig(tmp_path / "rig.toml")


def refusal(action, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        action(*arguments, **keywords)
    message = str(caught.value)
    assert message.isprintable()
    assert len(message) < 600
    return message


SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "windows": TEXT.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": TEXT.replace("\n", "\r").encode(),
    "decomposed": unicodedata.normalize("NFD", TEXT).encode(),
    "pasted": TEXT.replace(" = ", "\N{NO-BREAK SPACE}=\N{ZERO WIDTH SPACE} ").encode(),
    "foreign comment": "# Стенд\n".encode("cp1251") + TEXT.encode("cp1252"),
    "capitals": TEXT.replace("max31856", "MAX31856").replace('"K"', '"k"').replace('"E1"', '" E1 "').encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_gives_the_same_rig(how, tmp_path):
    assert load(tmp_path, SAVED[how]) == parse_rig_text(TEXT, "clean")


def test_a_name_that_was_saved_on_japanese_windows_is_read(tmp_path):
    assert load(tmp_path, starter("ヒートパイプ", "pico-w").encode("cp932", "replace")).name == "ヒートパイプ"


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("relay_pin", "realy_pin", "unknown key heater.realy_pin. Did you mean relay_pin?"),
        ("wall_mm", "wall", "unknown key pipe.wall. Did you mean wall_mm?"),
        ("[limits]", "[limit]", "unknown key limit. Did you mean limits?"),
        ("position_mm = 30", "positon_mm = 30", "sensors[2].positon_mm. Did you mean position_mm?"),
        ("[tilt]", "[tilt]\nmax_run_h = 5", "unknown key tilt.max_run_h. It belongs in limits."),
        ("[tilt]", '[tilt]\ndescription = ""', "It belongs at the top of the file"),
        ("[tilt]", '[tilt]\n"\\u001b[2J" = 1', "unknown key tilt.'\\x1b[2J'. Keys here: drive,"),
        ("supply_v = 12", "", "heater.supply_v is missing"),
        ('"adiabatic"', '"adiabtic"', "sensors[3].role cannot be 'adiabtic'. Did you mean adiabatic?"),
        ("mains_hz = 50", "mains_hz = 55", "Use 50 or 60."),
        ("supply_v = 12", 'supply_v = "12 V"', "heater.supply_v cannot be '12 V'. It must be a number alone"),
        ("supply_v = 12", "supply_v = nan", "heater.supply_v cannot be nan"),
        ("pin = 16", "pin = true", "heater.pin: it cannot be true or false"),
        ("pin = 16", "pin = 16.5", "heater.pin cannot be 16.5. It must be a whole number."),
        ("wall_mm = 0.3", "wall_mm = 1e300", "pipe.wall_mm: 1e+300 is too large"),
        (
            "[90, 0, -45]",
            "[90, 135]",
            "plan.angles_deg[2] cannot be 135. It must be less than or equal to 90.",
        ),
        ("[90, 0, -45]", "90", "plan.angles_deg cannot be 90. It must be a list"),
        ("[90, 0, -45]", "[]", "there are no angles to run; give angles_deg, or steps"),
        ("max_power_w = 30", "max_power_w = 36", "plan.max_power_w: 36 W is above limits.max_power_w (35 W)"),
        ("max_temp_c = 90", "max_temp_c = 110", "plan.max_temp_c: 110 °C is not below limits.max_temp_c"),
        ('"E2"', '"E1"', "2 are named 'E1'"),
        ('"evaporator"', '"ambient"', "nothing guards the heater"),
        ("cs_pin = 8", "select = 1", "spi.decoder has 0 outputs"),
        ('"max31856"', '"mcp9600"', "'E1' needs exactly one key of: address"),
        ("cs_pin = 8", 'cs_pin = 8, chip = "max31855"', "different SPI modes"),
        ('"manual"', '"stepper"', "tilt: a stepper tilt needs step_pin"),
        ("supply_v = 12", 'supply_v = 230\ndrive = "ssr"', "remove monitor"),
        ("[plan]", '[uncertainty]\nshared_cold_junctions = [["E1", "E22"]]\n[plan]', "did you mean 'E2'?"),
        ("[plan]", "[uncertainty]\nshared_cold_junctions = 1\n[plan]", "shared_cold_junctions cannot be 1."),
        ("format = 1", "format = 2", "from a later release"),
        ("Prüfstand größe", "熱" * 22, "name: it is too long"),
        ("= 3.6", "= 3,6", "line 37 reads 'resistance_ohm = 3,6'. Write a decimal point"),
        ("= 3.6", "= 3.6 ohm", "Give the number alone"),
        ("= 0.3", "= .3", "a digit on each side"),
        ('"water"', "“water”", '"straight quotes"'),
        ('"water"', "water", 'Put "quotes" around text'),
        ("-45]", "−45]", "plain hyphen"),
        ("step_w = 5", "step_w = 5\nstep_w = 6", "given twice"),
        ("cs_pin = 5 },", "cs_pin = 5 }", "the line before"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_mistake_is_reported_with_its_place_and_a_cure(right, wrong, said):
    assert said in refusal(parse_rig_text, TEXT.replace(right, wrong), "rig.toml")


HOSTILE = {
    "large": ("#" * (MAX_FILE_BYTES + 1), "over 256 KiB"),
    "arrays": ("a = " + "[" * 100_000, "nests too deeply"),
    "closed arrays": ("name = " + "[" * 20 + "]" * 20, "nests too deeply"),
    "tables": ("a = " + "{a=" * 50_000, "nests too deeply"),
    "dotted key": ("a." * 120_000 + "a = 1", "nests too deeply"),
    "quoted dotted key": ("[" + "'a' . \"b\"." * 20_000 + "a]", "nests too deeply"),
    "digits": ("format = " + "9" * 200_000, "too many digits"),
    "hex digits": ("format = 0x" + "f" * 200_000, "too many digits"),
    "long key": ("k" * 200_000 + " = 1", "unknown key"),
    "many keys": ("\n".join(f"k{number}=1" for number in range(5_000)), "unknown key k0"),
    "long choice": (TEXT.replace("pico-w", "x" * 200_000), "board.model cannot be"),
    "binary": ("PK\x03\x04\x00\x00\x08", "not a text file"),
    "empty": ("# nothing\n", "wickwatch init"),
}


@pytest.mark.parametrize("what", HOSTILE)
def test_a_file_past_the_limits_is_refused_in_a_line(what, tmp_path):
    text, said = HOSTILE[what]
    assert said in refusal(load, tmp_path, text.encode())


def test_more_sensors_than_a_record_holds_are_refused():
    sensors = [SMALL["sensors"][0] | {"name": f"E{number}"} for number in range(65)]
    assert "sensors has 65 entries. Give at most 64." in refusal(small_rig, sensors=sensors)


def test_the_default_uncertainty_is_that_of_the_rigs_worst_chip():
    coarse = small_rig(thermocouples={"chip": "max31855"}, uncertainty={"sensor_k": 0.5}).uncertainty
    assert (coarse.sensor_k, coarse.cold_junction_k) == (0.5, 2)
    assert small_rig().uncertainty.cold_junction_k == 0.7


def test_a_rig_that_cannot_be_read_is_explained(tmp_path):
    assert "Did you mean qthp?" in refusal(load_rig, "qhtp")
    assert "Give a TOML file" in refusal(load_rig, tmp_path)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield from places(value[key], (*path, key))


WHOLE = {name: load_rig(name).model_dump(mode="json") for name in ("tmmhp-square", "cvbt", "qthp")}
PLACES = [(name, path) for name, table in WHOLE.items() for path in places(table) if path]
VALUES = st.recursive(
    st.booleans() | st.integers(-2, 130) | st.floats() | st.text(max_size=4) | st.sampled_from([1e-18, 1e9]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


def replaced(value, path, new):
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = replaced(value[path[0]], path[1:], new)
    return copy


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(PLACES), VALUES)
def test_any_value_anywhere_is_refused_in_a_line_or_gives_a_rig_that_can_be_checked(place, value):
    table = replaced(WHOLE[place[0]], place[1], value)
    try:
        rig = parse_rig(table)
    except InputError:
        assert refusal(parse_rig, table).startswith("rig")
    else:
        assert all(str(finding).isprintable() for finding in findings(rig))
        assert preview(rig).duration_s > 0
        assert board_config(rig)["digest"]
