import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.firmware.on_cpython import firmware_module
from wickwatch.shared.journal import newest_entry

open_journal = firmware_module("start_up.recovery").open_journal
EVENTS = [b'{"seq":0,"event":"point"}', b'{"seq":1,"detail":"21 \\u00b0C"}']


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_an_entry_that_is_cut_short_anywhere_leaves_the_one_before_it(folder):
    journal = open_journal()
    journal.state["run"], journal.events = {"id": "first"}, EVENTS[:1]
    journal.save()
    journal.state["run"], journal.events = {"id": "second"}, EVENTS
    journal.save()
    older, newer = sorted((path.read_bytes() for path in folder.glob("*/entry")), key=len)
    for length in range(len(newer) + 1):
        expected = ("second", EVENTS) if length == len(newer) else ("first", EVENTS[:1])
        for entries in ([older, newer[:length]], [newer[:length], older]):
            state, events = newest_entry(entries)
            assert (state["run"]["id"], events) == expected


@pytest.mark.parametrize("saves", range(3))
def test_an_entry_that_was_only_begun_costs_nothing(folder, saves):
    journal = open_journal()
    journal.state["trip"], journal.events = {"reason": "sensor"}, EVENTS
    for _ in range(1 + saves):
        journal.save()
    assert journal.prepare()
    journal.close()
    after = open_journal()
    assert (after.state["boot"], after.state["trip"]) == (journal.state["boot"] + 1, {"reason": "sensor"})
    assert after.events == EVENTS


def test_a_state_file_is_taken_in_once_and_the_journals_events_stay(folder):
    journal = open_journal()
    journal.events = EVENTS
    journal.save()
    (folder / "state.json").write_text(json.dumps({"format": 1, "boot": 7, "after_boot": None, "trip": "t"}))
    open_journal()
    after = open_journal()
    assert (after.state["boot"], after.state["after_boot"], after.state["trip"]) == (9, 7, "t")
    assert after.events == EVENTS


def test_a_later_releases_journal_is_refused_and_left_as_it_is(folder):
    journal = open_journal()
    journal.state["format"] += 1
    journal.save()
    before = {path: path.read_bytes() for path in folder.glob("*/entry")}
    with pytest.raises(ValueError, match="later release"):
        open_journal()
    assert {path: path.read_bytes() for path in folder.glob("*/entry")} == before


@given(
    st.binary(max_size=40) | st.sampled_from([b"[]", b"7", b"null", b'{"serial":"9"}', b'{"serial":null}'])
)
def test_a_damaged_entry_never_hides_a_whole_one(damaged):
    whole = b'{"seq":0}\n{"serial":1}'
    assert newest_entry([damaged, whole]) == newest_entry([whole, damaged]) == ({"serial": 1}, [b'{"seq":0}'])
