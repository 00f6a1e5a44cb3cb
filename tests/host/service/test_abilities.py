import pytest

from tests.rigs import small_rig
from wickwatch.host.service.abilities import ignored_keys, reflash_note
from wickwatch.shared import __version__


def plan(**keys):
    return small_rig(plan=keys).plan.model_dump(mode="json")


def test_only_later_keys_that_are_in_effect_are_named():
    keys = ignored_keys("0.1.0", plan(resistance_rise_pct=0, max_delta_t_k=30) | {"yet_to_come": 1})
    assert {"max_delta_t_k", "yet_to_come"} <= set(keys)
    assert not {"resistance_rise_pct", "max_power_w", "angles_deg"} & set(keys)


def test_an_old_board_is_noted_even_if_it_ignores_nothing():
    note = reflash_note("0.1.0", {"max_power_w": 10})
    assert "wickwatch flash" in note
    assert "ignores" not in note


@pytest.mark.parametrize("firmware", [__version__, "0.10.0", "99.0.0", None, 7, "", "0.1.0\x1b[2J"])
def test_nothing_is_said_of_a_version_that_is_current_later_or_unreadable(firmware):
    assert reflash_note(firmware, plan(max_delta_t_k=30)) == ""
