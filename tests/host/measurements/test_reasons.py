import pytest

from wickwatch.host.measurements.reasons import why

HOT = {"measured_c": 71.0, "expected_c": 66.6, "power_w": 80.0}
SETTLING = {"event": "steady", "test": "stored_heat", "power_w": 12.5, "doubt_k": 0.1}


@pytest.mark.parametrize(
    ("event", "sentence"),
    [
        (
            HOT | {"test": "shortfall", "carried_w": 61.2, "rise_k": 6.0},
            "The pipe carried 61 W of 80 W while ΔT rose by 6.0 K.",
        ),
        (
            HOT | {"test": "spread", "cooled_k": 0.8},
            "E1 pulled 4.4 K ahead of the evaporator's other sensors, and the pipe beyond cooled by 0.8 K.",
        ),
        (
            HOT | {"test": "resistance", "delta_t_k": 16.0},
            "ΔT came to 16.0 K at 80 W, where the last healthy point's R gives 11.6 K.",
        ),
        (
            SETTLING | {"stored_w": -0.25, "remaining_k": -0.3},
            "The block was giving up 0.25 W of 12.5 W, with 0.30 K still to fall and ΔT known to 0.10 K.",
        ),
        (
            SETTLING | {"stored_w": None, "remaining_k": 0.3},
            "The evaporator had 0.30 K still to rise, with ΔT known to 0.10 K.",
        ),
        (
            HOT | {"test": "ceiling_delta_t", "rise_k": 6.0},
            "ΔT rose 4.4 K past the most that the healthy steps allow.",
        ),
        (
            HOT | {"test": "first_rise", "delta_t_k": 31.0},
            "ΔT came to 31.0 K at 80 W with R growing all the while, so the climb begins again lower down.",
        ),
        (HOT | {"criterion": "runaway"}, "E1 read 71.0 °C where 66.6 °C was expected."),
    ],
)
def test_a_decision_is_told_with_its_figures(event, sentence):
    assert why({"event": "dryout"} | event, "E1") == sentence


@pytest.mark.parametrize("junk", [None, "61", float("nan"), 10**400, [1], {}])
def test_an_event_whose_figures_are_junk_has_no_sentence(junk):
    assert why(HOT | {"event": "dryout", "test": "shortfall", "carried_w": junk, "rise_k": 6.0}, "E1") == ""
    assert why({"event": "dryout", "test": junk}, None) == ""
