import time

import pytest

from tests.host.cli.reducing import run


@pytest.mark.parametrize(
    ("command", "said"), [("replay", "replaying log.csv"), ("report", "making the report")]
)
def test_slow_work_says_that_it_is_going_on(command, said, tmp_path, monkeypatch):
    slow = {"replay": "wickwatch.host.replay.replay", "report": "wickwatch.host.report.request.report"}
    monkeypatch.setattr(slow[command], lambda *_, **__: time.sleep(0.3) or [])
    monkeypatch.setattr("wickwatch.host.cli.slow_progress.EVERY_S", 0.01)
    (tmp_path / "log.csv").write_text("time,power,E\n0,5,30\n1,5,31\n")
    result = run(f"{command} {tmp_path}/log.csv --evaporator E")
    assert said in result.stderr and said not in result.stdout
