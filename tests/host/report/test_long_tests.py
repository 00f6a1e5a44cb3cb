import re

import numpy as np

from tests.host.reduction.long_logs import log_of
from wickwatch.host.report.request import report


def test_a_cycling_logs_report_tells_of_its_drift_and_its_time_constant(tmp_path):
    time_s = np.arange(0, 6000, 2.0)
    log = log_of(time_s, 20.0 * (time_s % 600 < 300), 0.5 + 0.25 * time_s / time_s[-1], tau_s=30)
    page = report(log, output=tmp_path).read_text("utf-8")
    assert re.search(r"R drifts from 0\.5[01]\d? to 0\.73\d? K/W in 10 cycles", page)
    assert "The heater block and the cooling share in it" in page
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"trend-resistance", "trend-difference", "response", "time-constant"} <= figures
    assert "resistance" not in figures
    header, *rows = (tmp_path / "figures" / "trend-resistance.csv").read_text("utf-8").splitlines()
    assert "Cycle" in header and "(K/W) ±" in header
    assert sum(row.startswith('"20 W"') for row in rows) == 10
    assert sum(row.startswith('"fitted slope, 20 W"') for row in rows) == 2
