from dataclasses import asdict, replace
from io import BytesIO
from math import exp

import numpy as np
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.host.report.stored_runs import BOOTS, Recorder
from wickwatch.host.calibration.reference import fit_reference
from wickwatch.host.export import formats, sample_table
from wickwatch.host.export.runs import sample_columns
from wickwatch.host.export.table import Table
from wickwatch.host.measurements import blocks
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.plateaus.search import survey
from wickwatch.host.report.history import history_of
from wickwatch.host.store import open_store, paged
from wickwatch.host.store.records import sample_layout
from wickwatch.shared.protocol import CHANNELS, EVENT, SAMPLE

AMMETER = fit_reference(
    [{"instrument": "ammeter", "reference": a, "reading": 1.02 * a + 0.05} for a in (0.2, 1.0, 4.0)]
)


@pytest.fixture(scope="module", autouse=True)
def small_pages():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paged, "PAGE_SAMPLES", 37)
        patch.setattr(blocks, "BLOCK_ROWS", 50)
        patch.setattr(formats, "BATCH_ROWS", 23)
        yield


def rough_run(data, mode):
    """With a sensor that drops out, lost samples, a restart, and a cooler that comes on only at the end."""
    recorder = Recorder(data, mode=mode)
    layout = sample_layout(len(CHANNELS) + len(recorder.rig.sensors))
    was_c = np.array(recorder.plant.true_temps_c(0, 90))
    for power_w in (20.0, 40.0, 60.0):
        recorder.power_w, final_c = power_w, np.array(recorder.plant.true_temps_c(power_w, 90))
        for second in range(400):
            temps_c = final_c + (was_c - final_c) * exp(-second / 20)
            recorder.sample(temps_c, cooler_duty=0.5 if power_w == 60 else None)
            if power_w == 40 and 250 < second < 300:
                (sample,) = np.frombuffer(bytearray(recorder.records[-1].body), layout)
                sample["values"][len(CHANNELS)] = np.nan
                recorder.records[-1].body = sample.tobytes()
        was_c = final_c
        if mode == "sweep":
            recorder.event("point", set_w=power_w, step_s=400, window_s=120, flags=[])
        if power_w == 20:
            del recorder.records[150:190]
            recorder.boot, recorder.ms, recorder.seq = next(BOOTS), 0, {SAMPLE: 0, EVENT: 0}
    if mode == "sweep":
        recorder.event("dryout", set_w=70.0, power_w=70.0, sensor=0)
        recorder.event("limit", q_max_w=60.0, q_dryout_w=70.0, reason="dryout")
    return recorder.commit()


@pytest.fixture(scope="module", params=["sweep", "hold"])
def both(request, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    rough_run(data, request.param)
    with open_store(data) as store:
        store.exclude("latest", "E2", "came loose")
        run = store.run("latest")
        with store.paged(run) as recording:
            assert isinstance(recording.power_w, paged.PagedColumn)
            yield store, run, store.recording(run), recording


@pytest.mark.parametrize("calibration", [None, AMMETER])
def test_a_run_that_stays_on_disk_reduces_as_it_does_whole(both, calibration, monkeypatch):
    _, run, whole, recording = both
    monkeypatch.setattr(paged.PagedColumn, "__array__", lambda *_, **__: pytest.fail("read whole"))
    expected = reduce(whole, run.rig, calibration, correlation=False)
    assert len(expected.points) == 3
    assert reduce(recording, run.rig, calibration, correlation=False) == expected
    np.testing.assert_equal(asdict(history_of(recording)), asdict(history_of(whole)))


def test_the_sections_means_have_the_plateaus_of_the_whole_run(both):
    _, _, whole, recording = both
    assert survey(recording, 0.2) == survey(replace(whole, events=[]), 0.2)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.slices(1200) | st.integers(-1160, 1159))
def test_a_column_is_sliced_as_an_array_is(both, key):
    _, _, whole, recording = both
    np.testing.assert_array_equal(recording.temps_c["E1"][key], whole.temps_c["E1"][key], strict=True)
    for side in ("left", "right"):
        times_s = np.append(whole.time_s[key], [-1, 7.5, 1e9])
        found, expected = (np.searchsorted(each.time_s, times_s[-20:], side) for each in (recording, whole))
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("format", ["csv", "json", "parquet"])
def test_streamed_samples_are_those_of_the_whole_run(both, format):
    store, run, whole, _ = both
    streamed, expected = BytesIO(), BytesIO()
    with sample_table(store, run) as table:
        formats.FORMATS[format].write(table, streamed)
    formats.FORMATS[format].write(Table(sample_columns(whole), table.about), expected)
    if format == "parquet":
        found = pyarrow.parquet.read_table(streamed)
        assert found.equals(pyarrow.parquet.read_table(expected), check_metadata=True)
        assert found["seq"].to_pylist() == whole.labels["seq"]
    else:
        assert streamed.getvalue() == expected.getvalue()
        assert streamed.getvalue().count(b"settle") == run.samples


def test_a_backlog_that_arrives_during_an_export_does_not_shift_its_rows(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.angle(90.0, [10.0, 20.0, 30.0])
    backlog, recorder.records[5:15] = recorder.records[5:15], []
    recorder.commit()
    with open_store(tmp_path) as store, store.paged("latest") as recording:
        recorder.records = backlog
        recorder.commit()
        assert recording.labels["seq"][:].tolist() == [*range(4), *range(14, 60)]


def test_a_run_with_no_samples_or_with_a_clock_that_stepped_back_is_read_all_the_same(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.commit()
    with open_store(tmp_path) as store:
        with sample_table(store, store.run("latest")) as table:
            assert (table.rows(), "E1_c" in table.columns) == ([], True)
        recorder.point(10.0)
        recorder.ms -= 5500
        recorder.point(20.0)
        recorder.commit()
        with store.paged("latest") as recording:
            assert np.all(np.diff(recording.time_s) > 0)
            np.testing.assert_array_equal(recording.power_w, store.recording("latest").power_w)
