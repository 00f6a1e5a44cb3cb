import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from tests.host.analyse.specimens import bell_w, save
from tests.host.cli.reducing import as_json, refusal
from wickwatch.host.analyse.calorimetry import analyse_calorimetry
from wickwatch.host.analyse.traces import Trace

T = np.arange(25, 220, 0.1)
NOISE = np.random.default_rng(0).normal(size=len(T))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(80, 160), st.floats(1, 10), st.floats(-2, 2), st.sampled_from([1, -1]))
def test_a_known_enthalpy_is_found_within_2_pct_on_a_sloping_noisy_baseline(top, width, slope, sign):
    peak = bell_w(T, top, width, 14.4)
    flow = sign * peak + peak.max() * (slope * T / 200 + 0.005 * NOISE)
    (row,) = analyse_calorimetry(Trace(T, flow), 10).peaks
    assert row["enthalpy_j"] == pytest.approx(14.4, rel=0.02)
    assert (row["onset_c"], row["peak_c"]) == pytest.approx((top - 2 * width, top), abs=0.1 * width + 0.1)


def test_both_legs_are_reduced_and_a_peak_cut_off_by_the_start_is_flagged():
    heating = -bell_w(T, 28, 5, 3) - bell_w(T, 156, 2, 2) - 0.005 + 1e-4 * NOISE
    cooling = bell_w(T, 140, 2, 1.9)[::-1] + 0.005 + 1e-4 * NOISE
    trace = Trace(np.r_[T, [T[-1]] * 300, T[::-1]], np.r_[heating, [0] * 300, cooling], exotherms="up")
    cut, melting, freezing = analyse_calorimetry(trace, 10).peaks
    assert (cut["flags"], cut["onset_c"], melting["flags"]) == (["cut_off_at_start"], None, [])
    assert (melting["kind"], freezing["kind"], freezing["leg"]) == ("endothermic", "exothermic", "cooling")
    assert (melting["enthalpy_j"], freezing["enthalpy_j"]) == pytest.approx((2, 1.9), rel=0.02)
    assert freezing["onset_c"] == pytest.approx(144, abs=0.3)


@pytest.mark.parametrize("baseline", [T, np.exp(T / 50)])
def test_a_bare_baseline_has_no_peak(baseline):
    with pytest.warns(UserWarning, match="No peak"):
        assert analyse_calorimetry(Trace(T, 1e-4 * (baseline + NOISE)), 10).peaks == []


W = -bell_w(T, 100, 5, 2) - 1e-5 * T
MINUTES = (T - 25) / 10
EXPORTS = {
    "watts": ("temperature_c,heat_flow_w", [T, W], "--mass-mg 8"),
    "kelvin": ("T [K],DSC [µW]", [T + 273.15, -1e6 * W], "--mass-mg 8"),
    "per gram": ("Temperature (°C),Heat Flow (Normalized) (W g-1)", [T, W / 0.008], "--mass-mg 8"),
    "netzsch": (
        "#SAMPLE MASS /mg:,8.0\n#EXO:,+1\n\n##Temp./°C,Time/min,DSC/(mW/mg)",
        [T, MINUTES, W / 0.008],
        "",
    ),
    "mettler": (
        "Index,t,Ts,Tr,Value\n,[s],[°C],[°C],[mW]",
        [0 * T, 60 * MINUTES, T, T + 3, 1e3 * W],
        "--mass-mg 8",
    ),
    "ta": (
        "Size\t8.0000\tmg\nSig1\tTime (min)\nSig2\tTemperature (°C)\nSig3\tHeat Flow (mW)\nStartOfData",
        [MINUTES, T, 1e3 * W],
        "",
    ),
    "microwatts per gram": ("Temp (C),Heat flow (µW/g)", [T, 1e6 * W / 0.008], "--mass-mg 8"),
    "calories": ("Temp (C),Heat flow (mcal/sec/g)", [T, W / 4.184e-3 / 0.008], "--mass-mg 8"),
    "modulated": ("Temp (C),Rev Heat Flow (W),Total Heat Flow (W)", [T, W / 3, W], "--mass-mg 8"),
    "reference": ("Delta T (K),Reference Temperature (C),T (C),DSC (W)", [W, T + 5, T, W], "--mass-mg 8"),
    "pan": ("Weight: 50.2 mg\nSample weight: .008 g\nTemp (C),DSC (W)", [T, W], ""),
    "exponent": ("Sample mass (mg): 0.8e+01\nTemp (C),DSC (W)", [T, W], ""),
    "bare": ("", [T, 1e3 * W], "--unit mW --mass-mg 8"),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_each_layout_and_unit_of_an_export_gives_the_same_peak(export, tmp_path):
    header, columns, options = EXPORTS[export]
    (row,) = as_json(
        f"analyse calorimetry {save(tmp_path / 'scan.csv', header, *columns)} --rate 10 {options}"
    )
    assert (row["enthalpy_j"], row["enthalpy_j_g"], row["peak_c"]) == pytest.approx((2, 250, 100), rel=0.003)


def test_a_heat_flow_with_no_unit_is_not_guessed(tmp_path):
    scan = save(tmp_path / "scan.csv", "temperature,heat flow", T, W)
    assert "--unit" in refusal(f"analyse calorimetry {scan} --rate 10")


@pytest.mark.parametrize("bow", [-1, 0.3, 2])
def test_a_broad_peak_is_parted_from_a_curved_baseline(bow):
    peak = bell_w(T, 115, 18, 5)
    flow = peak + peak.max() * (bow * np.exp((T - 120) / 90) + 0.005 * NOISE)
    (row,) = analyse_calorimetry(Trace(T, flow), 10).peaks
    assert row["enthalpy_j"] == pytest.approx(5, rel=0.05)
    assert ("baseline_uncertain" in row["flags"]) == (abs(bow) >= 1)


def test_the_long_tails_that_the_baseline_cuts_off_are_in_the_uncertainty():
    flow = 5 / 6 / np.pi * 3 / (9 + (T - 120) ** 2)
    (row,) = analyse_calorimetry(Trace(T, flow + 5e-5 * NOISE), 10).peaks
    assert abs(row["enthalpy_j"] - 6 * np.trapezoid(flow, T)) < row["enthalpy_j_u95"] < 1.5


@pytest.mark.parametrize("unit", ["W/mol", "mW/min", "mW/K", "W/m2"])
def test_a_unit_that_only_starts_like_a_power_is_refused(unit, tmp_path):
    scan = save(tmp_path / "scan.csv", f"Temp (C),Heat flow ({unit})", T, W)
    assert "no known heat flow" in refusal(f"analyse calorimetry {scan} --rate 10")


@pytest.mark.parametrize(
    ("flow", "flags"),
    [
        (np.where(abs(T - 100) < 3, np.nan, W), ["readings_missing"]),
        (np.where(abs(T - 180) < 3, np.nan, W), []),
        (np.maximum(W, 0.7 * W.min()), ["clipped"]),
        (np.round(W, 4), []),
        (np.where(abs(T - 50) < 0.05, -0.5, W), ["too_few_readings"]),
    ],
)
def test_a_gap_a_clipped_top_or_a_glitch_is_flagged_where_it_spoils_a_peak(flow, flags):
    assert analyse_calorimetry(Trace(T, flow), 10).peaks[0]["flags"] == flags


def programmed(minutes, degrees, joules_at):
    """A run whose heat flow follows each change of rate with a lag, as an instrument's does."""
    time_s = np.arange(0, 60 * minutes[-1], 1.0)
    ramp = np.interp(time_s, 60 * np.array(minutes), degrees)
    rate = 60 * np.gradient(ramp)
    peaks = sum(bell_w(ramp, top, 2, joules, rate) for top, joules in joules_at.items())
    noise = np.random.default_rng(0).normal(size=(2, len(ramp)))
    flow = lfilter([0.1], [1, -0.9], 5e-4 * rate) + peaks + 5e-6 * noise[0]
    return time_s, ramp + 0.01 * noise[1], flow


@pytest.mark.parametrize(
    ("minutes", "degrees"),
    [
        ([0, 5, 65, 75], [0, 50, 50, 150]),
        ([0, 5, 6, 16], [0, 50, 50, 150]),
        ([0, 3, 33, 35], [0, 60, 120, 160]),
    ],
)
def test_a_hold_or_a_change_of_rate_is_no_peak(minutes, degrees):
    time_s, ramp, flow = programmed(minutes, degrees, {90: 0.4})
    (row,) = analyse_calorimetry(Trace(ramp, flow, time_s)).peaks
    assert (row["enthalpy_j"], row["peak_c"], row["flags"]) == (
        pytest.approx(0.4, rel=0.01),
        pytest.approx(90, abs=0.2),
        [],
    )


@pytest.mark.parametrize("lag_k_w", [100, 250])
def test_a_sample_that_stalls_or_warms_itself_as_it_freezes_is_in_no_hold(lag_k_w):
    time_s, ramp, flow = programmed([0, 20], [100, 0], {60: 1.0})
    (row,) = analyse_calorimetry(Trace(ramp - lag_k_w * flow, flow, time_s)).peaks
    assert row["enthalpy_j"] == pytest.approx(1, rel=0.01)


def test_a_cooling_that_is_sorted_by_temperature_is_still_a_cooling():
    time_s, ramp, flow = programmed([0, 10], [100, 0], {60: 1.0})
    (row,) = analyse_calorimetry(Trace(ramp[::-1], flow[::-1], time_s[::-1])).peaks
    assert (row["leg"], row["onset_c"]) == ("cooling", pytest.approx(64, abs=0.2))


def test_the_intervals_hold_the_truth_on_baselines_that_settle_bow_step_and_wander():
    x, held, widths = np.linspace(-1, 1, len(T))[::2], [], []
    for seed in range(30):
        random = np.random.default_rng(seed)
        top = random.uniform(120, 160)
        peak = bell_w(T[::2], top, random.uniform(2, 7), 1)
        baseline = (
            np.polyval(random.uniform(-0.3, 0.3, 3), x)
            + random.uniform(-2, 2) * np.exp(-30 * (x + 1))
            + random.uniform(-0.1, 0.1) * np.tanh(30 * (x + 0.6))
            + random.uniform(-0.3, 0.3) * np.cumsum(peak) / peak.sum()
            + sum(random.normal(0, 0.01 / k) * np.sin(3 * k * x + random.uniform(0, 7)) for k in range(1, 6))
        )
        flow = peak + peak.max() * (baseline + random.normal(0, 0.003, len(x)))
        peaks = analyse_calorimetry(Trace(T[::2], flow), 10).peaks
        (row,) = [row for row in peaks if abs(row["peak_c"] - top) < 3 or not row["flags"]]
        held.append(abs(row["enthalpy_j"] - 1) < row["enthalpy_j_u95"])
        widths.append(row["enthalpy_j_u95"])
    assert sum(held) >= 28 and np.median(widths) < 0.2


def test_every_cycle_of_a_long_run_is_a_heating_and_a_cooling():
    time_s, ramp, flow = programmed(np.cumsum([0] + [2, 10, 2, 10] * 6), [0] + [0, 100, 100, 0] * 6, {50: 1})
    peaks = analyse_calorimetry(Trace(ramp, flow, time_s)).peaks
    assert [row["leg"] for row in peaks] == ["heating", "cooling"] * 6
    assert [row["enthalpy_j"] for row in peaks] == pytest.approx([1] * 12, rel=0.01)


def test_with_no_times_a_leg_that_may_be_at_another_rate_has_that_in_its_interval():
    _, ramp, flow = programmed([0, 10, 15], [0, 100, 0], {50: 1})
    with pytest.warns(UserWarning, match="Export the times"):
        heating, cooling = analyse_calorimetry(Trace(ramp, flow), 10).peaks
    assert (heating["flags"], cooling["flags"]) == ([], ["rate_differs"])
    assert abs(cooling["enthalpy_j"] - 1) < cooling["enthalpy_j_u95"]


def test_a_sharp_peak_on_a_low_broad_one_leaves_each_its_own_enthalpy():
    flow = bell_w(T, 110, 15, 3) + bell_w(T, 120, 0.5, 1) + 1e-5 * NOISE
    peaks = analyse_calorimetry(Trace(T, flow), 10).peaks
    assert [row["enthalpy_j"] for row in peaks] == pytest.approx([3, 1], rel=0.02)


@pytest.mark.parametrize("reach_k", [13, 15, 17, 20])
def test_a_scan_that_ends_on_a_peaks_tails_has_them_in_its_interval(reach_k):
    kept = np.abs(T - 100) < reach_k
    (row,) = analyse_calorimetry(Trace(T[kept], W[kept]), 10).peaks
    assert abs(row["enthalpy_j"] - 2) < row["enthalpy_j_u95"]
