import pytest

from wickwatch.host.service.headroom import headroom
from wickwatch.shared.timing import TICK_BUDGET_MS


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ({"slowest_tick_ms": 577, "least_heap_free": 129_000}, []),
        ({"slowest_tick_ms": TICK_BUDGET_MS - 20, "least_heap_free": 129_000}, ["770 ms"]),
        ({"slowest_tick_ms": 900, "least_heap_free": 18_000}, ["900 ms", "18 kB"]),
        ({"slowest_tick_ms": "slow", "least_heap_free": None}, []),
        ({}, []),
    ],
)
def test_a_board_is_warned_of_before_its_time_or_its_heap_runs_out(status, words):
    warnings = headroom(status)["warnings"]
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))
