from tests.rigs import small_rig
from wickwatch.host.flashing.duplicate_names import duplicate_name_warning, note_flashed
from wickwatch.host.provisioning.enrolment import enrol

RIG = small_rig()


def test_only_a_second_board_with_a_rigs_name_is_warned_of(tmp_path):
    assert duplicate_name_warning(tmp_path, RIG, "aa", None) == ""
    enrol(tmp_path, RIG)
    note_flashed(tmp_path, RIG, "aa")
    assert duplicate_name_warning(tmp_path, RIG, "aa", "small") == ""
    assert "board aa was flashed with the name 'small'" in duplicate_name_warning(tmp_path, RIG, "bb", None)
    note_flashed(tmp_path, small_rig(name="other"), "aa")
    assert duplicate_name_warning(tmp_path, RIG, "bb", "small") == ""


def test_a_rig_that_release_0_1_enrolled_may_have_a_board_already(tmp_path):
    enrol(tmp_path, RIG)
    assert duplicate_name_warning(tmp_path, RIG, "aa", "small") == ""
    assert "another board may have been" in duplicate_name_warning(tmp_path, RIG, "bb", None)
