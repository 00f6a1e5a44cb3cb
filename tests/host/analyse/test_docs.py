import re
import shlex

import pytest

from tests.host.analyse.specimens import EXAMPLES
from tests.host.cli.reducing import run
from wickwatch.host.analyse.channel import Description
from wickwatch.host.rig.mistakes import tables

PAGE = (EXAMPLES.parent / "docs" / "other-measurements.md").read_text("utf-8")
SHOWN = re.findall(r"```console\n\$ wickwatch (.*?)(?<!\\)\n(.*?)```", PAGE, re.DOTALL)


def test_the_page_shows_each_analysis_and_every_key_of_a_description():
    assert {line.split()[1] for line, _ in SHOWN} == {"fringes", "sublimation", "calorimetry", "composition"}
    keys = [key for name, table in tables(Description).items() if name for key in table.model_fields]
    assert [key for key in keys if f"{key}`" not in PAGE] == []


@pytest.mark.parametrize(("line", "shown"), SHOWN, ids=[line.split()[1] for line, _ in SHOWN])
def test_an_example_prints_what_the_page_shows_and_draws_its_figure(line, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    monkeypatch.setenv("COLUMNS", "110")
    figure = tmp_path / "figure.svg"
    result = run(f"{line.replace(chr(92), '')} --plot {shlex.quote(str(figure))}")
    figures = re.findall(r"[\d.]+ ± [\d.]+", shown)
    assert figures and [text for text in figures if text not in result.stdout + result.stderr] == []
    assert "<svg" in figure.read_text("utf-8")
