import json

import pytest
from typer.testing import CliRunner

from wickwatch.host.cli.commands.inspect import app


@pytest.fixture
def inspect(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Tick;[bold]T1 (K)\n0;300,5\nrestarted\n5;\n", encoding="utf-8")
    return lambda *flags: CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False)


def test_json_goes_to_standard_output_and_notes_to_standard_error(inspect):
    result = inspect("--format", "json", "--time", "Tick")
    summary = json.loads(result.stdout)
    assert (summary["rows"], summary["duration_s"]) == (2, 5)
    described = {
        "name": "[bold]T1",
        "unit": "K",
        "holds": "numbers",
        "missing": 1,
        "min": 300.5,
        "max": 300.5,
    }
    assert summary["columns"][1] == described
    assert "'restarted'" in result.stderr


def test_the_table_shows_names_as_they_are_written(inspect):
    shown = inspect().stdout
    assert "2 rows and no time" in shown and "[bold]T1" in shown


def test_the_plot_has_the_columns_of_a_joined_file_too(inspect, tmp_path):
    (tmp_path / "supply.log").write_text("Tick=0 Heater=5W\nTick=5 Heater=6W\n", encoding="utf-8")
    plot = tmp_path / "log.svg"
    inspect("--time", "Tick", "--join", str(tmp_path / "supply.log"), "--plot", str(plot))
    drawn = plot.read_text("utf-8")
    assert [text for text in ("[bold]T1", "Heater", "K", "W", "Time (s)") if f">{text}<" not in drawn] == []
