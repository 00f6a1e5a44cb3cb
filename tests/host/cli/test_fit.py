from pathlib import Path

import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, refusal, run

LAW = "--response r_k_per_w --factors power_w"


@pytest.fixture(autouse=True)
def points(tmp_path, monkeypatch):
    """R = 2 P^-0.5 in two files, as `reduce` writes them. In the last four rows T_c repeats T_e."""
    monkeypatch.chdir(tmp_path)
    for name, powers_w in [("low", (4, 9, 16)), ("high", (25, 36))]:
        rows = [f"{name},{w},{20 + 2 * w**0.5},20,19" for w in powers_w]
        rows += [f"{name},{w},{w + 40},20,{w + 40}" for w in (5, 6, 7, 8)]
        Path("table.csv").write_text("\n".join(["set,Power,Te,Tc,Ta", *rows]))
        run(f"reduce table.csv --evaporator Te --adiabatic Ta --condenser Tc -o {name}.csv")


def test_reduced_points_from_several_files_give_their_law_without_the_flawed_rows():
    coefficient, exponent = as_json(f"fit low.csv high.csv {LAW}")
    assert (coefficient["value"], exponent["value"], exponent["points"]) == approx((2, -0.5, 5))
    assert exponent["lowest"] <= exponent["value"] <= exponent["highest"]


def test_the_parity_plot_is_written():
    run(f"fit low.csv high.csv {LAW} --plot parity.png")
    assert Path("parity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("", "--response"),
        ("--response set --factors power_w", "Give numbers"),
        ("--response power_w --factors power_w", "Take it out"),
        ("--response r_k_per_w --factors power_w,t_evap_c", "too few"),
    ],
)
def test_bad_input_is_refused_with_its_cure(words, cure):
    assert cure in refusal(f"fit low.csv {words}")
