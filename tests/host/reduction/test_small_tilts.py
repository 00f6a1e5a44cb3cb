"""The fit against lift, and the period of an oscillating point."""

from random import Random

import numpy as np
import pytest
from pytest import approx

from tests.host.cli.reducing import run
from tests.host.reduction.recordings import step_run, table
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.fits.wicking import fit_wicking


def limit(lift_mm, low_w, high_w):
    return {"angle_deg": None, "lift_mm": lift_mm, "q_max_w": low_w, "q_max_w_u95": 0, "q_dryout_w": high_w}


@pytest.mark.parametrize("scatter_w", [0, 1.5])
def test_the_fits_intervals_hold_the_truth(scatter_w):
    random, held = Random(1), []
    for _ in range(300):
        zero_w, height_mm = random.uniform(30, 50), random.uniform(20, 30)
        true_w = {mm: zero_w * (1 - mm / height_mm) + random.gauss(0, scatter_w) for mm in (2, 5, 8, 11, 14)}
        fit = fit_wicking([limit(mm, w // 1, w // 1 + 1) for mm, w in true_w.items()], None, 0).results
        for name, truth in [("q_zero_lift_w", zero_w), ("wicking_height_mm", height_mm)]:
            if fit[name] is not None:
                held.append(abs(fit[name] - truth) < fit[f"{name}_u95"])
    assert len(held) > 550 and 0.92 < np.mean(held) < 0.99


def test_a_puddle_and_a_limit_that_was_not_reached_are_left_out_of_the_fit():
    limits = [limit(0, 60, 61), limit(1, 35, None), *(limit(mm, 39.5 - mm, 40.5 - mm) for mm in (5, 10, 20))]
    fit = fit_wicking(limits, None, 0.5)
    assert (fit.results["q_zero_lift_w"], fit.results["wicking_height_mm"]) == approx((40, 40))
    assert [row["lift_mm"] for row in fit.left_out] == [0, 1]
    assert fit_wicking(limits[1:-1], None, 0.5) is None


def test_a_limit_that_does_not_fall_has_no_wicking_height():
    assert (
        fit_wicking([limit(mm, 30, 32) for mm in (1, 2, 3)], None, 0.5).results["wicking_height_mm"] is None
    )


@pytest.mark.parametrize(
    ("angles_deg", "curves"),
    [([0] * 3 + [-0.2] * 3 + [-0.4] * 3, 3), ([0, -0.1, 0, 0.1, 0, -0.1, 0.1, 0, 0], 1)],
)
def test_small_tilts_are_told_from_an_inclinometers_scatter(angles_deg, curves):
    power_w = np.array([10, 20, 30] * 3)
    recording = table(
        power_w, {"E": 30 + power_w / 5, "C": [30] * 9}, channels={"angle_deg": np.array(angles_deg)}
    )
    assert len(reduce(recording).limits) == curves


def test_a_tables_report_gives_the_wicking_height(tmp_path):
    rows = [
        f"{lift_mm},{power_w},{30 + power_w * (0.2 if power_w < 41 - 2 * lift_mm else 0.6):.2f},30"
        for lift_mm in (2, 6, 10)
        for power_w in range(4, 44, 2)
    ]
    (tmp_path / "lifts.csv").write_text("\n".join(["lift_mm,power_w,E,C", *rows]))
    run(f"report {tmp_path / 'lifts.csv'} --evaporator E --condenser C -o {tmp_path / 'lifts.html'}")
    page = (tmp_path / "lifts.html").read_text("utf-8")
    assert "Static wicking height" in page and "20.5 ± " in page and "41.0 ± " in page and "lift.pdf" in page


@pytest.mark.parametrize("period_s", [9, 47, 130])
@pytest.mark.parametrize(
    "wave", [lambda phase: np.sin(2 * np.pi * phase), lambda phase: 2 * (phase % 1) ** 2]
)
def test_an_oscillating_point_gives_its_period(period_s, wave):
    time_s, noise_k = np.arange(1200.0), np.random.default_rng(1).normal(0, 0.1, 1200)
    temps_c = {
        "E": 60 - 20 * np.exp(-time_s / 150) + 2 * wave(time_s / period_s) + noise_k,
        "C": 30 + noise_k,
    }
    (point,) = reduce(step_run(temps_c, window_s=2 * period_s, flags=["oscillating"])).points
    assert abs(point["period_s"] - period_s) < point["period_s_u95"] < 0.1 * period_s
    assert reduce(step_run(temps_c)).points[0]["period_s"] is None
