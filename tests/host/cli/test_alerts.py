import json
import sys

import pytest
from typer.testing import CliRunner

from benchmarks.webhook import SECRET_PATH, Webhook
from wickwatch.host.alerts.destinations import FILE_NAME
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError, WickwatchError


@pytest.fixture
def alerts(tmp_path):
    return lambda *words, **more: CliRunner().invoke(app, ["alerts", *words, "--data", str(tmp_path)], **more)


def test_a_destination_is_added_listed_tested_and_removed_without_showing_its_url(alerts, tmp_path):
    with Webhook() as hook:
        results = [
            alerts("add", "-", "--name", "[red]phone", input=f"{hook.url}\r\n"),
            alerts("list"),
            alerts("list", "--format", "json"),
            alerts("test"),
        ]
    assert [result.exit_code for result in results] == [0] * 4
    assert "[red]phone" in results[1].stdout
    assert json.loads(results[2].stdout) == [{"id": 1, "service": "JSON", "name": "[red]phone"}]
    assert hook.messages("This is a test")
    assert not any(SECRET_PATH in result.output for result in results)
    assert sys.platform == "win32" or (tmp_path / FILE_NAME).stat().st_mode & 0o077 == 0
    assert alerts("remove", "1").exit_code == 0
    assert json.loads(alerts("list", "--format", "json").stdout) == []


def test_the_test_fails_if_any_destination_does_and_still_tries_the_rest(alerts):
    with Webhook() as down, Webhook() as up:
        down.status = 401
        alerts("add", down.url)
        alerts("add", up.url)
        result = alerts("test")
    assert type(result.exception) is WickwatchError
    assert result.stdout.splitlines() == [
        "destination 1 (JSON): failed with status 401",
        "destination 2 (JSON): sent",
    ]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["add", "nonsense://s3cr3t"], "Give one such as"),
        (["add", "json://127.0.0.1/" + "s3cr3t" * 1000], "Check what was pasted"),
        (["remove", "4"], "alerts list"),
        (["test"], "alerts add"),
    ],
)
def test_bad_input_is_explained_without_quoting_the_url(alerts, words, cure):
    result = alerts(*words)
    assert isinstance(result.exception, InputError)
    assert cure in str(result.exception)
    assert "s3cr3t" not in result.output + str(result.exception)


@pytest.mark.parametrize(
    ("text", "cure"), [('{"format": 2}', "Upgrade"), ("[1", "Remove it"), ("[]", "Remove it")]
)
def test_a_file_that_cannot_be_read_is_left_alone(alerts, tmp_path, text, cure):
    (tmp_path / FILE_NAME).write_text(text)
    assert cure in str(alerts("add", "json://127.0.0.1/hook").exception)
    assert (tmp_path / FILE_NAME).read_text() == text
