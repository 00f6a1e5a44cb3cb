"""Follows the guide to redoing an angle, against a real host and the emulated board."""

import csv
import re
import shutil
from pathlib import Path

from tests.host.cli.reducing import as_json, refusal, run
from tests.test_guides import ROOT, texts_of, values_of, words_of
from wickwatch.hil.bench import Bench
from wickwatch.hil.plant import Plant
from wickwatch.host.report import writing
from wickwatch.host.report.figures import against_power
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.variants import variant_of


def test_the_new_test_gives_the_result_and_the_spoilt_one_fails_the_pipe_until_excluded(
    tmp_path, monkeypatch
):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "FIGURE_MODULES", (against_power,))
    lines = re.findall(r"(?m)^    wickwatch (.*)", (ROOT / "docs/guides/redo-an-angle.md").read_text("utf-8"))
    starts, demos = ([line for line in lines if line.startswith(word)] for word in ("start", "demo"))
    rig, ids = load_rig("examples/tilts.toml"), []
    with Bench(rig, Path("wickwatch-data").resolve()) as bench:
        for start, demo in zip(starts, demos, strict=True):
            assert values_of("--angles", start) == values_of("--angles", demo)
            bench.emulator.world.plant = Plant(variant_of(rig, [], values_of("--emulate", demo)))
            bench.catch_up()
            with bench.running():
                assert "90" in refusal("start --angles 45,120")
                bench.run = as_json(start)["run"]
            bench.catch_up()
            assert bench.run_to_end() == "idle"
            ids.append(bench.run)
    first, second = ids

    statuses = [run(line.replace("RUN", first)).exit_code for line in lines if line not in starts + demos]

    assert statuses == [0, 1, 0, 0, 0, 0, 0]
    limits = csv.DictReader(Path("limits.csv").read_text("utf-8").splitlines())
    assert [(row["angle_deg"], round(float(row["q_max_w"])), row["source"]) for row in limits] == [
        ("90", 32, first),
        ("45", 24, second),
        ("20", 16, second),
        ("0", 16, first),
    ]
    before, after = words_of("both.html"), words_of("HP-07.html")
    assert f"That was in the run {first}" in before
    assert re.search(rf"Replaced .* 45 {first} yes 8\.0\d* ± .* {second} ", before)
    assert "Pass." in after and "the clamp slipped" in after and "Replaced" not in after
    assert {"+90°", "+45°", "+20°", "0°"} <= set(texts_of("HP-07-figures/conductivity-outer.svg"))
