import sqlite3
from contextlib import closing

import pytest

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.ledger import FILE_NAME, Ledger
from wickwatch.host.errors import InputError, WickwatchError

TRIP = Alert("trip", "critical", "Trip", "Trip on qthp.")


def test_alerts_and_marks_survive_a_restart(tmp_path):
    with closing(Ledger(tmp_path)) as ledger:
        ledger.record([TRIP, TRIP], {"cursor": 7})
    with closing(Ledger(tmp_path)) as ledger:
        ledger.record([TRIP], {})
        assert [alert.id for alert in ledger.after(1, 10)] == [2, 3]
        assert ledger.marks == {"cursor": 7}


def test_an_alert_that_cannot_be_written_is_served_and_written_later(tmp_path):
    with closing(Ledger(tmp_path)) as ledger, closing(sqlite3.connect(tmp_path / FILE_NAME)) as other:
        other.execute("BEGIN IMMEDIATE")
        ledger.record([TRIP], {"cursor": 1})
        assert [alert.kind for alert in ledger.after(0, 10)] == ["trip"]
        other.rollback()
        assert other.execute("SELECT count(*) FROM alerts").fetchone() == (0,)
        ledger.record([], {})
        assert other.execute("SELECT count(*) FROM alerts").fetchone() == (1,)
        assert len(ledger.after(0, 10)) == 1


def test_a_later_format_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="later release"):
        Ledger(tmp_path)


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database" * 100)
    with pytest.raises(WickwatchError, match=FILE_NAME):
        Ledger(tmp_path)
