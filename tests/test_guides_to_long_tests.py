"""Follows the guides to a life test and to cycling, against a real host and the emulated board."""

import csv
import re
from pathlib import Path

from pytest import approx

from benchmarks.synthetic_board import wait_until
from tests.host.cli.reducing import as_json
from tests.test_guides import ROOT, follow, in_a_new_folder, words_of  # noqa: F401
from wickwatch.host.report import write_run_report
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.loading import parse_table


def trend_of(quantity):
    return next(row for row in as_json("reduce latest --what trend") if row["quantity"] == quantity)


def is_quoted_truly(guide, example):
    (quoted,) = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs" / "guides" / guide).read_text("utf-8"))
    plan = parse_table(Path(example).read_text("utf-8"), example)["plan"]
    return parse_table(quoted, guide)["plan"].items() <= plan.items()


def test_a_life_test_recovers_the_rate_at_which_the_pipe_makes_gas():
    assert follow("life-test.md") == {"init": 0, "check": 0, "reduce": 0, "report": 0}
    assert is_quoted_truly("life-test.md", "examples/life-test.toml")

    gas, true_rate = trend_of("gas_umol"), load_rig("examples/life-test.toml").emulation.gas_umol_per_1000_h
    assert gas["drifts"] and gas["power_w"] == approx(10, abs=0.1)
    assert abs(gas["slope_per_1000_h"] - true_rate) < gas["slope_per_1000_h_u95"] < true_rate
    assert gas["hours"] < 2
    # The rise that the gas causes is not taken for a loss of heat.
    assert all(point["q_net_w_u95"] < 0.4 * point["q_net_w"] for point in as_json("export latest"))
    assert "The whole plan ran." in words_of("life.html")


def test_cycling_ends_at_its_rise_of_resistance_and_says_so():
    alerts = {}

    def hear_of_the_drift(bench):
        write_run_report(bench.data, bench.run)
        wait_until(lambda: any(alert["kind"] == "drift" for alert in bench.host.get("alerts")))
        alerts.update({alert["kind"]: alert["message"] for alert in bench.host.get("alerts")})

    statuses = follow("power-cycling.md", hear_of_the_drift)
    assert statuses == {"init": 0, "check": 0, "reduce": 0, "export": 0, "report": 0}
    assert is_quoted_truly("power-cycling.md", "examples/cycling.toml")

    with Path("cycles.csv").open(encoding="utf-8-sig") as file:
        cycles = [int(row["cycle"]) for row in csv.DictReader(file)]
    assert cycles == list(range(1, len(cycles) + 1)) and 18 <= len(cycles) <= 21
    resistance = trend_of("r_k_per_w")
    assert abs(resistance["slope_per_1000_cycles"] - 12) < resistance["slope_per_1000_cycles_u95"]
    why = f"It ended in step 1 of cycle {len(cycles)} of 100, because R had risen"
    assert why in alerts["ended_early"] and why in words_of("cycling.html")
    assert "At 15 W: R drifts from 1" in alerts["drift"]
