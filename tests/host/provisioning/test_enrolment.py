import json
import os

import pytest

from tests.rigs import SMALL, small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.enrolment import enrol, read_enrolment, write_private
from wickwatch.host.rig import BUILTIN_RIGS, load_rig


def digest(**overrides):
    return board_config(small_rig(**overrides))["digest"]


@pytest.mark.parametrize("name", [*BUILTIN_RIGS, "small"])
def test_a_rig_and_its_digest_survive_enrolment(name, tmp_path):
    rig = small_rig() if name == "small" else load_rig(name)
    enrolled = enrol(tmp_path, rig).rig
    assert enrolled == rig
    assert board_config(enrolled)["digest"] == board_config(rig)["digest"]


def test_only_what_the_board_needs_changes_the_digest():
    renamed = [sensor | {"name": sensor["name"].lower()} for sensor in SMALL["sensors"]]
    assert digest(sensors=renamed, plan={"angles_deg": [5]}, pipe={"wall_mm": 1}) == digest()
    others = [
        digest(limits={"max_temp_c": 151}),
        digest(heater={"pin": 17}),
        digest(thermocouples={"type": "T"}),
    ]
    assert len({digest(), *others}) == 4


def test_a_bus_that_no_chip_is_on_is_left_alone():
    config = board_config(small_rig(heater={"monitor": None}, tilt={"drive": "manual", "inclinometer": None}))
    assert config["i2c"] is None
    assert config["spi"]["cs_pins"] == [5, 6, 7, 8]


def test_a_rig_keeps_its_secrets_when_its_file_changes(tmp_path):
    first, second = enrol(tmp_path, small_rig()), enrol(tmp_path, small_rig(limits={"max_temp_c": 140}))
    assert (second.key, second.broker_password) == (first.key, first.broker_password)
    assert second.rig.limits.max_temp_c == 140
    assert first.key.hex() not in repr(first)
    assert os.name == "nt" or (tmp_path / "secrets" / "small.json").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["../../escape", "a/b #+", "熱" * 21])
def test_any_name_stays_inside_the_data_folder(name, tmp_path):
    assert enrol(tmp_path / "data", small_rig(name=name)).rig.name == name
    assert {path.parent.name for path in tmp_path.rglob("*.json")} == {"rigs", "secrets"}


@pytest.mark.parametrize("folder", ["rigs", "secrets"])
@pytest.mark.parametrize(
    "content", ["", "[]", "null", '{"format": "1", "key": 1}', pytest.param("[" * 100_000, id="deep")]
)
def test_a_damaged_enrolment_is_explained(folder, content, tmp_path):
    enrol(tmp_path, small_rig())
    (tmp_path / folder / "small.json").write_text(content)
    with pytest.raises(InputError, match=r"small\.json"):
        read_enrolment(tmp_path, "small")


def test_secrets_from_a_later_release_are_refused(tmp_path):
    enrol(tmp_path, small_rig())
    (tmp_path / "secrets" / "small.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        read_enrolment(tmp_path, "small")


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    write_private(tmp_path / "kept", "old")
    with pytest.raises(UnicodeError):
        write_private(tmp_path / "kept", "\ud800")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept": "old"}
