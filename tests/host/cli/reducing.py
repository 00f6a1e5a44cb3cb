"""Runs the commands that reduce, in this process, as the user would type them."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def as_json(line):
    result = run(f"{line} --format json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def refusal(line):
    """The message of a command that must end with exit status 2."""
    with pytest.raises(InputError) as raised:
        run(line)
    assert len(str(raised.value).splitlines()) <= 2
    return str(raised.value)
