import numpy as np
import pytest

from tests.host.analyse.specimens import EXAMPLES, RATIOS, field, save, scans
from tests.host.cli.reducing import as_json, refusal

CHANNEL = EXAMPLES / "lee-channel.toml"
RUN = f"analyse sublimation {CHANNEL} {EXAMPLES / 'lee-weighings.csv'}"


def test_the_weighings_give_the_ratios_that_they_were_made_from():
    rows = as_json(RUN)
    assert [row["sh_ratio"] for row in rows] == pytest.approx(RATIOS, rel=0.005)
    assert rows[0]["re"] == pytest.approx(16_800, rel=0.005)
    friction = 2 * 1.1924 * 45 / 0.362 * (0.0381 * 0.05715 / rows[0]["mass_flow_kg_s"]) ** 2 * 0.04572
    assert rows[0]["f_ratio"] == pytest.approx(friction * (0.79 * np.log(16_800) - 1.64) ** 2, rel=0.003)


def test_a_known_field_is_recovered_within_2_pct_from_tilted_scans(tmp_path):
    x, y, before, after, rim = scans(pitch=1.1, noise_mm=2e-4, tilt=5)
    after[np.flatnonzero(rim)[7]] += 0.3  # Dust on the rim.
    old = save(tmp_path / "a.csv", "X (mm),Y (mm),Depth (µm),Rim", x, y, -1e3 * before, rim)
    new = save(tmp_path / "b.csv", "x_mm,y_mm,z_mm,rim", x[::-1], y[::-1], after[::-1], rim[::-1])
    line = f"{RUN} --before {old} --after {new}"
    points = as_json(f"{line} --what points")
    assert len(points) == np.sum(~rim)
    assert max(abs(p["sh_ratio"] / field(p["x_mm"], p["y_mm"]) - 1) for p in points) < 0.02
    assert abs(as_json(line)[9]["scan_difference_pct"]) < 1
    assert "did not recede" in refusal(f"{RUN} --before {new} --after {old}")
    save(new, "x_mm,y_mm,z_mm,rim", x + 0.5, y, after, rim)
    assert "different grids" in refusal(line)


def test_smoothing_keeps_a_groove_one_point_wide(tmp_path):
    x, y, before, after, rim = scans()
    old = save(tmp_path / "a.csv", "x_mm,y_mm,z_mm,rim", x, y, before, rim)
    new = save(tmp_path / "b.csv", "x_mm,y_mm,z_mm,rim", x, y, after - 0.005 * (x == 31) * ~rim, rim)
    points = as_json(f"{RUN} --before {old} --after {new} --what points")
    left, middle, right = (np.mean([p["depth_um"] for p in points if p["x_mm"] == at]) for at in (29, 31, 33))
    assert middle - (left + right) / 2 == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize("units", [",mm2,g,g", "No.,mm²,g,g", "-,[mm^2],[g],[g]"])
def test_weighings_may_have_a_row_of_units(units, tmp_path):
    (tmp_path / "w.csv").write_text(f"Segment,Area,Before,After\n{units}\n1,2400,60.2,60.1\n", "utf-8")
    (row,) = as_json(f"analyse sublimation {CHANNEL} {tmp_path}/w.csv")
    assert row["loss_mg"] == pytest.approx(100)


def test_a_cassette_that_gained_weight_is_flagged_and_so_are_those_after_it(tmp_path):
    (tmp_path / "w.csv").write_text("Cassette;Before (g);After (g)\n1;60,2;60,1\n2;60,2;60,3\n3;60,2;60,1\n")
    (tmp_path / "b.csv").write_text("segment,loss_mg\n1,2\n2,2\n3,2\n")
    rows = as_json(f"analyse sublimation {CHANNEL} {tmp_path}/w.csv --blank {tmp_path}/b.csv")
    assert [row["flags"] for row in rows] == [[], ["gained_weight"], ["upstream_unknown"]]
    assert rows[0]["loss_mg"] == pytest.approx(98) and rows[1]["sh"] is None


def test_a_mistyped_key_gets_the_right_one(tmp_path):
    (tmp_path / "run.toml").write_text(CHANNEL.read_text("utf-8").replace("duration_s", "duration"))
    assert "Did you mean duration_s" in refusal(f"analyse sublimation {tmp_path}/run.toml w.csv")


def test_a_reading_that_the_gauge_missed_is_left_out_of_a_scan_in_mils(tmp_path):
    x, y, before, after, rim = scans()
    after[np.flatnonzero(~rim)[300]] = -9999
    old = save(tmp_path / "a.csv", "x_mm,y_mm,z in mils,rim", x, y, before / 0.0254, rim)
    new = save(tmp_path / "b.csv", "x_mm,y_mm,z_mm,rim", x, y, after, rim)
    assert abs(as_json(f"{RUN} --before {old} --after {new}")[9]["scan_difference_pct"]) < 1


def test_a_standard_deviation_is_no_repeat_and_a_segment_after_an_unlisted_one_is_flagged(tmp_path):
    header = "segment,before_g,before_sd_g,after_g,after_sd_g"
    (tmp_path / "w.csv").write_text(f"{header}\n1,60.2,0.0001,60.1,0.0001\n3,60.2,0.0001,60.1,0.0001\n")
    rows = as_json(f"analyse sublimation {CHANNEL} {tmp_path}/w.csv")
    assert [row["loss_mg"] for row in rows] == pytest.approx([100, 100])
    assert [row["flags"] for row in rows] == [[], ["upstream_unknown"]]
