from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.host.alerts.damper import FORGET_S, LAST_HOLD_S, Damper


def changes(spells):
    """The times and new states of a damper fed each second with (troubled, seconds) spells."""
    damper = Damper(delay_s=10)
    seconds = [troubled for troubled, length_s in spells for _ in range(int(length_s))]
    return [
        (now_s, damper.raised) for now_s, troubled in enumerate(seconds) if damper.update(troubled, now_s)
    ]


def test_a_short_trouble_raises_nothing():
    assert changes([(True, 9), (False, 1)] * 20) == []


def test_one_outage_gives_one_warning_and_a_prompt_all_clear():
    assert changes([(True, 60), (False, 60)]) == [(10, True), (63, False)]


def test_a_night_of_flapping_gives_a_handful_of_alerts_and_ends_on_the_warning():
    night = changes([(True, 30), (False, 90)] * 240)
    assert [raised for _, raised in night] == [True, False, True, False, True]


def test_a_quiet_hour_restores_the_prompt_all_clear():
    *_, (raised_s, _), (lowered_s, _) = changes(
        [*[(True, 30), (False, 90)] * 5, (False, 2 * FORGET_S), (True, 30), (False, 30)]
    )
    assert lowered_s - raised_s == 23


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.booleans(), st.integers(1, 400)), max_size=20), st.booleans())
def test_the_last_word_matches_a_state_that_lasts(spells, troubled):
    said = [False, *(raised for _, raised in changes([*spells, (troubled, LAST_HOLD_S + 1)]))]
    assert said[-1] == troubled
