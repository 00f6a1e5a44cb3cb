import pytest

from tests.host.cli.reducing import as_json, refusal, run


def test_the_default_is_every_angle_of_the_plan_at_four_temperatures():
    rows = as_json("limits")
    assert [(row["angle_deg"], row["temperature_c"]) for row in rows] == [
        (angle_deg, t_c) for angle_deg in (90, 45, 0, -45, -90) for t_c in (30, 50, 70, 90)
    ]
    assert all(row["q_max_w"] == row[f"{row['governing']}_w"] <= row["sonic_w"] for row in rows)


def test_water_carries_more_than_ethanol():
    (water,), (ethanol,) = (
        as_json(f"limits --rig tmmhp-square --angle 0 --temperature 60 --fluid {fluid}")
        for fluid in ("water", "ethanol")
    )
    assert water["q_max_w"] > ethanol["q_max_w"] > 0


def test_limits_that_lack_a_property_are_explained():
    assert "surface tension" in run("limits --fluid Novec649 --angle 0 --temperature 40").stderr


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("--rig copper-rod", "no fluid"),
        ("--temperature 500", "between 0.01 and 373.95"),
        ("--temperature warm", "commas between"),
        ("--angle 120", "-90 to 90"),
        ("--angle " + "0," * 201, "fewer"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_is_refused_with_its_cure(words, cure):
    assert cure in refusal(f"limits {words}")


def test_the_rig_file_here_is_used_and_the_starter_carries_heat_on_the_level(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "built-in qthp" in run("limits").stderr
    run("init --name mine")
    assert "of mine, from rig.toml" in run("limits").stderr
    assert as_json("limits --angle 0 --temperature 50")[0]["q_max_w"] > 10
