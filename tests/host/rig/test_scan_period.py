import re

import pytest

from tests.rigs import small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.rig import load_rig, parse_rig
from wickwatch.host.rig.checks import require_sound
from wickwatch.host.rig.checks.scan_period import check

LIGHT = small_rig()
QUICK = small_rig(emulation={"resistance_k_per_w": 0.2}, plan={"powers_w": [2], "max_power_w": 3})


@pytest.mark.parametrize(
    ("rig", "cause"), [(LIGHT, "climbs 48 K in the 3 scans"), (QUICK, "too quick to follow")]
)
def test_a_slow_scan_is_refused_with_the_longest_one_that_would_do(rig, cause):
    (finding,) = check(rig, 8)
    assert finding.level == "error" and cause in finding.message
    longest_s = float(re.search(r"Scan every (\S+) s", finding.message)[1])
    assert not list(check(rig, longest_s))
    assert list(check(rig, longest_s + 0.2))


def test_a_heavy_block_may_be_scanned_slowly():
    assert not list(check(load_rig("qthp"), 5))


def test_wide_limits_do_not_excuse_a_runaway_that_goes_too_far():
    (finding,) = check(small_rig(limits={"max_temp_c": 300}, emulation={"resistance_k_per_w": 3}), 10)
    assert "50 K is the most" in finding.message and "max_temp_c" not in finding.message


def test_a_heat_capacity_that_is_only_guessed_is_said_to_be():
    rig = small_rig(emulation={"block_j_per_k": None}, plan={"max_temp_c": 148})
    assert "give yours as emulation.block_j_per_k" in next(check(rig, 10)).message


def test_a_bench_is_checked_by_its_loggers_scan():
    table = load_rig("bench").model_dump()
    table["instruments"]["logger"]["scan_s"] = 10
    with pytest.raises(InputError, match=r"instruments\.logger\.scan_s: at 70 W.* Scan every 5\.7 s or less"):
        require_sound(parse_rig(table))
