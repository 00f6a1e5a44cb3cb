"""What the report says. Its figures are left out here, since they are slow to draw."""

import html
import re
from dataclasses import replace

import pytest

from benchmarks.browser import headless_chromium
from tests.host.cli.reducing import as_json
from tests.host.report.stored_runs import Recorder, completed_run, renamed, subject_in
from tests.rigs import small_rig
from tests.system import require
from wickwatch.host.report.findings import findings
from wickwatch.host.report.outcomes import study_of
from wickwatch.host.report.page import render_page
from wickwatch.host.report.status import status_of
from wickwatch.host.rig import load_rig, parse_rig
from wickwatch.host.store import open_store

MARKUP = "<script>alert(1)</script>&amp;"


def words_of(subject):
    page = render_page([subject], []).partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def test_a_completed_run_gives_its_limits_its_dominant_input_and_what_produced_it(tmp_path):
    completed_run(tmp_path)
    words = words_of(subject_in(tmp_path))
    assert "Completed. The whole plan ran." in words
    assert re.search(
        r"Maximum power 60\.0 ± \S+ W at \+90°, of which the pipe carried 59\.3 ± \S+ W; dried out at 110\.0",
        words,
    )
    assert re.search(r"Predicted W Governing limit .* dry-out .* capillary", words)
    assert re.search(r"Uncertainty of k eff ±\S+ % at the median point\. Largest input: diameter", words)
    assert all(part in words for part in ("angles_deg [90.0, 45.0", "inner_diameter_mm", "CoolProp"))


@pytest.mark.parametrize(
    ("ending", "headline"),
    [
        ({"event": "trip", "reason": "over_temperature"}, "Aborted by a trip"),
        ({"event": "stopped"}, "Stopped early"),
        ({"event": "interrupted"}, "Interrupted"),
        ({"event": "step"}, "Still running"),
    ],
)
def test_a_run_that_did_not_finish_never_reads_as_completed(tmp_path, ending, headline):
    recorder = Recorder(tmp_path)
    recorder.angle(90.0, [20.0], dryout_w=110.0)
    recorder.angle_deg = 45.0
    recorder.point(20.0)
    recorder.event(**ending)
    recorder.commit()
    words = words_of(subject_in(tmp_path))
    assert f"{headline}." in words
    assert "Angles not finished: +45°, 0°, −45°, −90°." in words
    assert "completed" not in words.lower()


def test_a_run_that_finished_after_a_trip_and_a_gap_owns_up_to_both(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.point(20.0)
    recorder.event("trip", reason="coolant")
    recorder.ms += 600_000
    recorder.event("resumed")
    recorder.point(20.0)
    recorder.ms += 300_000
    recorder.point(20.0)
    recorder.event("finished")
    recorder.commit()
    subject = subject_in(tmp_path)
    assert (status_of(subject).tone, status_of(subject).headline) == (
        "warning",
        "Completed, with 2 incidents",
    )
    words = words_of(subject)
    assert "Trip at +90° and 20.0 W: coolant." in words and "operator. That was 10 min later." in words
    assert re.findall(r"no samples for (\d+ min)", words) == ["5 min"]
    rows = as_json(f"export latest --data {tmp_path}")
    assert {(row["run_status"], row["trips"]) for row in rows} == {("completed", 1)}


@pytest.fixture
def stuck(tmp_path):
    """A pipe that passes, on a rig whose heater then stays on."""
    wanted = {"specification": {"min_q_max_w": 30, "angle_deg": 90}}
    recorder = Recorder(tmp_path, parse_rig(load_rig("qthp").model_dump(mode="json") | wanted))
    recorder.angle(90.0, [20.0, 60.0], dryout_w=110.0)
    recorder.event("trip", reason="heater_stuck")
    recorder.event("power_checked", heater="on")
    for _ in range(60):
        recorder.sample(recorder.plant.true_temps_c(60.0, 90.0), "tripped")
    recorder.commit()
    return subject_in(tmp_path)


def test_the_duration_ends_at_the_trip(stuck):
    assert "Duration 40 s" in words_of(stuck)


@pytest.mark.parametrize("count", [1, 3])
def test_a_heater_that_stayed_on_comes_before_the_verdict(stuck, count):
    page = render_page([stuck] * count, [])
    assert page.index("could not switch the heater off") < page.index('id="verdict"')


def test_a_table_says_that_it_scrolls_only_where_it_does_not_fit(stuck):
    measure = """frames => frames.map(frame =>
        [frame.scrollWidth > frame.clientWidth + 1, frame.querySelector(".overflow").offsetHeight > 10])"""
    with headless_chromium(require("chromium")) as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.set_content(render_page([stuck], []))
        phone = page.locator(".scroll:visible").evaluate_all(measure)
        page.set_viewport_size({"width": 1280, "height": 800})
        desktop = page.locator(".scroll:visible").evaluate_all(measure)
    assert {tuple(table) for table in phone + desktop} == {(True, True), (False, False)}


def test_the_summary_gives_every_angle_and_not_only_the_best(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.angle(90.0, [60.0])
    recorder.angle(0.0, [20.0], dryout_w=30.0)
    recorder.angle(-45.0, [], dryout_w=10.0)
    recorder.commit()
    best, level, adverse = dict(findings(subject_in(tmp_path)))["Maximum power"].splitlines()
    assert "at +90°, of which" in best and best.endswith("W; no dry-out was reached")
    assert re.search("at 0°, .*; dried out at 30.0", level) and adverse.startswith(
        "No power held at −45°; dried out at 10.0"
    )


def test_the_net_dry_out_is_shown_as_an_upper_bound_and_heat_from_the_room_is_named(tmp_path):
    completed_run(tmp_path)
    subject = subject_in(tmp_path)
    cold = {"q_max_net_w": 62.3, "q_max_net_w_u95": 3.1, "q_dryout_net_w": 113.2, "q_dryout_net_w_u95": 2.9}
    words = words_of(replace(subject, finished_angles=[subject.limits[0] | cold]))
    assert "to which the room added heat, so the pipe carried 62.3 ± 3.1 W" in words
    assert "W from the heater (≤ 116 W net)" in words
    assert "Q max heater W Dry-out heater W Q max net W Dry-out net W" in words
    assert "62.3 ± 3.1 ≤ 116 dry-out" in words


def test_the_history_peaks_at_the_wall_sensors_reading_as_the_live_page_does(tmp_path):
    recorder = Recorder(tmp_path, load_rig("tmmhp-circular"))
    recorder.point(16.0)
    recorder.commit()
    history = subject_in(tmp_path).history
    assert (
        history.temps_c["hottest"][1].max() == history.peak_c[1] > history.temps_c["evaporator"][1].max() + 20
    )


def test_a_run_with_no_samples_still_has_a_report(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.event("trip", reason="selftest")
    recorder.commit()
    assert "No step was held until it was steady" in words_of(subject_in(tmp_path))


def test_markup_in_names_and_notes_stays_text(tmp_path):
    completed_run(tmp_path, renamed(load_rig("qthp"), MARKUP, MARKUP), note=MARKUP)
    page = render_page([subject_in(tmp_path)], [])
    assert "<script" not in page
    assert all(f"<{tag}>{html.escape(MARKUP)}</{tag}>" in page for tag in ("h1", "blockquote", "td"))


def test_the_best_point_is_neither_a_noisy_one_nor_one_in_doubt(tmp_path):
    completed_run(tmp_path)
    subject = subject_in(tmp_path)
    points = [
        subject.points[0] | {"power_w": power_w, "r_k_per_w": r, "r_k_per_w_u95": u95, "flags": flags}
        for power_w, r, u95, flags in [
            (5, 0.28, 0.18, []),
            (80, 0.35, 0.01, []),
            (90, 0.2, 0.01, ["timeout"]),
        ]
    ]
    best = dict(findings(replace(subject, points=points)))["Lowest resistance"]
    assert best == "0.350 ± 0.010 K/W at 80 W, +90° (a lower value was measured, but is less certain)"


def test_a_flagged_point_is_listed_with_the_flags_meaning(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.point(40.0, ["timeout"])
    recorder.commit()
    assert "timeout 1 The step ran out of time before it settled." in words_of(subject_in(tmp_path))


def test_a_comparison_labels_its_powers_as_net_and_sets_commands_as_code(tmp_path):
    completed_run(tmp_path)
    subject = subject_in(tmp_path)
    both = [subject, replace(subject, name="other", notes=["Try `wickwatch replay`."])]
    page = render_page(both, [], study_of(both, ["specimen"]))
    table = page.partition('id="groups"')[2].partition("</table>")[0]
    assert "</sub> net" in table and "Dry-out net" in table and "≤ 11" in table
    assert "Try <code>wickwatch replay</code>." in page


def test_a_report_says_why_each_step_ended_and_names_a_sensor_that_came_off(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.point(20.0)
    recorder.event("steady", test="stored_heat", stored_w=0.6, remaining_k=0.3, doubt_k=0.1)
    recorder.point(40.0)
    recorder.event("sensor_left_out", test="answer", sensor=1, expected_c=37, measured_c=22, since_s=20)
    recorder.event("dryout", test="shortfall", sensor=0, power_w=80, carried_w=61, rise_k=6)
    recorder.commit()
    subject = subject_in(tmp_path)
    words = words_of(subject)
    assert "Cut at +90° and 80.0 W. The pipe carried 61 W of 80 W while ΔT rose by 6.0 K." in words
    assert "Steady at +90° and 20.0 W. The block was storing 0.6 W of 20 W" in words
    assert "Sensor off the pipe. E2 read 22.0 °C where the heat balance gives 37.0 °C." in words
    assert [point["temps_c"]["E2"] is None for point in subject.points] == [False, True]
    assert subject.history.carried_w is None


def test_the_report_and_the_page_draw_the_heat_that_the_pipe_carries_less_the_known_loss(tmp_path):
    recorder = Recorder(
        tmp_path, small_rig(heat_loss={"conductance_w_per_k": 0.1, "conductance_w_per_k_u95": 0})
    )
    recorder.power_w = 30.0
    for second in range(200):  # The block stores 10 W, and loses 0.1 W for each kelvin over 22 °C.
        recorder.sample([22 + second / 2] * 4)
    recorder.event("steady", capacity_j_k=20.0, lag_s=0.0)
    recorder.commit()
    with open_store(tmp_path) as store:
        newest = store.overview("latest", 600, after_s=197)
    assert newest.channels["carried_w"] == pytest.approx([10.4] * 3, abs=0.3)
    time_s, carried_w = subject_in(tmp_path).history.carried_w
    assert carried_w[time_s > 20] == pytest.approx(20.25 - time_s[time_s > 20] / 20, abs=0.3)
