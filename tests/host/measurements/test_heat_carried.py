import numpy as np
import pytest
from pytest import approx

from wickwatch.host.measurements.heat_carried import HeatCarried

C_J_K, R_K_PER_W, LAG_S, LOSS = 300.0, 0.5, 25.0, (0.1, 20.0)
POINT = {"event": "point", "capacity_j_k": C_J_K, "lag_s": LAG_S, "delta_t_k": 10.0, "power_w": 20.0}


def boosted_block(scan_s):
    """The times, the heater's power, the block's temperature and the true heat through the pipe."""
    rows, delivered_w, block_c = [], 0.0, 20.0
    for tick in range(1, 12_001):
        power_w = 0.0 if tick <= 1000 or tick > 8000 else 120.0 if tick <= 1600 else 40.0
        delivered_w += (power_w - delivered_w) * 0.1 / LAG_S
        pipe_w = (block_c - 20) / R_K_PER_W
        block_c += (delivered_w - pipe_w - LOSS[0] * (block_c - LOSS[1])) * 0.1 / C_J_K
        rows.append((tick / 10, power_w, block_c, pipe_w))
    return np.transpose(rows[10 * scan_s - 1 :: 10 * scan_s])


@pytest.mark.parametrize("scan_s", [1, 5])
def test_the_heat_carried_follows_the_pipe_through_a_boost_and_a_cut_and_not_the_heater(scan_s):
    time_s, power_w, block_c, pipe_w = boosted_block(scan_s)
    carried = HeatCarried.of([POINT], LOSS)
    found_w = carried.follow(time_s, power_w, block_c[None])
    delayed_w = np.interp(time_s - carried.span_s / 2, time_s, pipe_w)
    assert found_w[time_s > 30] == approx(delayed_w[time_s > 30], abs=0.7)
    assert np.abs(power_w - pipe_w).max() > 100


def test_blocks_of_any_size_give_the_same_and_a_failed_sensor_makes_no_leap():
    time_s, power_w, block_c, _ = boosted_block(1)
    sensors_c = np.array([block_c - 1, np.where(time_s < 500, block_c + 1, np.nan)])
    whole_w = HeatCarried.of([POINT], LOSS).follow(time_s, power_w, block_c[None])
    carried = HeatCarried.of([POINT], LOSS)
    parts_w = [
        carried.follow(time_s[rows], power_w[rows], sensors_c[:, rows])
        for rows in np.split(np.arange(len(time_s)), [7, 130, 131, 131, 815])
    ]
    assert np.concatenate(parts_w) == approx(whole_w, abs=0.2, nan_ok=True)


def test_no_figure_spans_a_silence():
    time_s, power_w, block_c, _ = boosted_block(1)
    heard = (time_s < 300) | (time_s > 600)
    found_w = HeatCarried.of([POINT], LOSS).follow(time_s[heard], power_w[heard], block_c[None, heard])
    assert np.isnan(found_w[299:305]).all() and np.isfinite(found_w[330:]).all()


def test_there_is_none_until_the_block_is_known():
    assert HeatCarried.of([POINT | {"capacity_j_k": None}, {"event": "step"}], LOSS) is None
