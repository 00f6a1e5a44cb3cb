from contextlib import ExitStack, closing

import numpy as np
import pytest

from benchmarks.synthetic_board import synthetic_rig, wait_until
from tests.host.mirror.servers import DATABASE, Influxd, Victoria
from tests.host.mirror.stories import record_run
from tests.host.store.feed import Feed, recording, stored_run
from wickwatch.host.errors import WickwatchError
from wickwatch.host.mirror import BackgroundMirror, Influx, Sent, sync
from wickwatch.host.mirror.sync import LINES_PER_WRITE
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import parse_rig
from wickwatch.host.service.parts import run_during
from wickwatch.host.service.problems import Problems
from wickwatch.host.store import clock

RIG_NAME = 'Wärme "rohr", 熱=1'
SENSOR_NAMES = ["T 1, top", "T\"2\" = 'x'", "蒸発 °C", "#4\\"]
TEXT = 'said "no", \\ twice=2 ü\\'


def awkward_rig():
    table = synthetic_rig(RIG_NAME).model_dump(mode="json")
    for sensor, name in zip(table["sensors"], SENSOR_NAMES, strict=True):
        sensor["name"] = name
    return parse_rig(table)


def numbers(rows):
    """Each numeric field's values."""
    names = {name for row in rows for name, value in row.items() if isinstance(value, int | float)}
    return {name: [float(row[name]) for row in rows if row.get(name) is not None] for name in names}


def test_every_value_reaches_victoria_metrics_although_it_is_killed_midway(tmp_path):
    data, problems = tmp_path / "data", Problems()
    feed = record_run(data, samples_per_point=LINES_PER_WRITE // 4)
    run = stored_run(data)

    class Fatal(Influx):
        """The server dies just after confirming the first samples, before they are on its disk."""

        writes = 0

        def write(self, lines):
            super().write(lines)
            self.writes += 1
            if self.writes == 2:
                victoria.kill()

    with Victoria(tmp_path) as victoria, closing(Fatal(victoria.url, DATABASE, "lab")) as server:
        mirror = BackgroundMirror(data, server, problems, poll_s=0.05)
        mirror.start()
        try:
            wait_until(lambda: "will be sent later" in problems.present().get("mirror_failing", ""), 120)
            feed.samples(10)
            feed.commit()
            victoria.start()
            wait_until(lambda: not problems.present(), 240)
        finally:
            mirror.stop()
        assert sync(data, server) == Sent()

        found = recording(data)
        times_ms = np.rint(1000 * found.time_s) + round(1000 * run.started_unix)
        columns = [("temperature_temp_c", {"sensor": name}, each) for name, each in found.temps_c.items()]
        channels = found.channels | {"power_w": found.power_w}
        columns += [(f"sample_{name}", {}, each) for name, each in channels.items()]
        for metric, tags, column in columns:
            expected = [pair for pair in zip(times_ms, column, strict=True) if not np.isnan(pair[1])]
            assert victoria.values(f"wickwatch_{metric}", rig="bench", run="run", **tags) == expected
        points = numbers(reduce(found, run.rig, correlation=False).points)
        assert points["r_k_per_w"] == pytest.approx([0.5, 0.5], 0.01)
        for name, values in points.items():
            assert [value for _, value in victoria.values(f"wickwatch_point_{name}")] == pytest.approx(
                values, 1e-9
            )
        for event in found.events:
            for name in numbers([event]).keys() - {"time_s", "ms", "sensor"}:
                held = victoria.values(f"wickwatch_event_{name}", event=event["event"])
                assert (times_ms[0] + 1000 * (event["time_s"] - found.time_s[0]), event[name]) in held


@pytest.fixture(scope="module")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


def test_influxdb_reads_back_names_with_spaces_commas_quotes_and_other_scripts(tmp_path, influxd):
    feed = record_run(tmp_path, awkward_rig())
    feed.event("new, kind", detail=TEXT, lines="one\ntwo", **{"a key, =": 1})
    feed.commit()
    assert sync(tmp_path, influxd) == Sent(samples=61, points=2, events=7)
    rows = influxd.query("SELECT * FROM wickwatch_temperature")
    for name, temps_c in recording(tmp_path).temps_c.items():
        tags = RIG_NAME, name.replace("\\", "＼")
        assert [row["temp_c"] for row in rows if (row["rig"], row["sensor"]) == tags] == temps_c[:-1].tolist()
    events = {row["event"]: row for row in influxd.query("SELECT * FROM wickwatch_event")}
    assert [events["new, kind"][name] for name in ("detail", "lines", "a key, =")] == [TEXT, "one two", 1]
    assert events["dryout"]["sensor"] == SENSOR_NAMES[0]
    assert [row["rig"] for row in influxd.query("SELECT * FROM wickwatch_point")] == [RIG_NAME] * 2

    sync(tmp_path, influxd, again=True)
    assert influxd.query("SELECT * FROM wickwatch_temperature") == rows


def test_samples_past_the_retention_are_offered_once_and_are_no_failure(tmp_path):
    feed = Feed(tmp_path / "data", run=None)
    feed.sample()
    feed.ms += 3 * 3600_000
    feed.samples(5)
    feed.commit(heard_at=clock.now())
    with Influxd(tmp_path) as influxd, influxd.through_v2() as server:
        influxd.query(f"ALTER RETENTION POLICY autogen ON {DATABASE} DURATION 1h SHARD DURATION 1h")
        sync(feed.data, server)
        assert sync(feed.data, server) == Sent()
        assert influxd.answers == [400]
        assert len(influxd.query("SELECT * FROM wickwatch_sample")) == 5


def test_a_refused_batch_is_a_problem_but_is_not_sent_again_with_each_new_sample(tmp_path):
    feed, problems = Feed(tmp_path / "data"), Problems()
    feed.sample(cooler_duty=0.5)
    feed.commit()
    with Influxd(tmp_path) as influxd, influxd.through_v2() as server, ExitStack() as stack:
        influxd.write(['wickwatch_sample cooler_duty="of another program"'])
        run_during(stack, BackgroundMirror(feed.data, server, problems, poll_s=0.02))
        wait_until(problems.present)
        for count in (1, 2, 3):
            feed.sample()
            feed.commit()
            wait_until(lambda count=count: influxd.answers.count(204) == count)
        assert influxd.answers == [400, 204, 204, 204]
        assert "type conflict" in problems.present()["mirror_failing"]


def test_gauges_named_as_the_time_or_a_tag_are_mirrored_under_another_name(tmp_path):
    readings = {"time": 1.5, "run": 2.5, "rig": 3.5, "level": 4.5}
    gauges = [
        {"name": name, "unit": "mm", "input": number, "volts": [0, 3], "values": [0, 10]}
        for number, name in enumerate(readings)
    ]
    rig = parse_rig(synthetic_rig().model_dump(mode="json") | {"gauges": gauges})
    record_run(tmp_path / "data", rig, gauges=readings)
    expected = {
        "gauge.time": 1.5,
        "gauge.run": 2.5,
        "gauge.rig": 3.5,
        "level": 4.5,
        "run": "run",
        "rig": "bench",
    }
    with Influxd(tmp_path) as influxd:
        sync(tmp_path / "data", influxd)
        for measurement in ("sample", "point"):
            row = influxd.query(f"SELECT * FROM wickwatch_{measurement}")[0]
            assert {name: row.get(name) for name in expected} == expected


def test_a_server_without_the_v2_api_is_named_as_too_old(tmp_path, influxd):
    record_run(tmp_path)
    with (
        closing(Influx(influxd.url, DATABASE, "lab")) as server,
        pytest.raises(WickwatchError, match=r"1\.8"),
    ):
        sync(tmp_path, server)
