"""Checks the deployment files as far as can be done without Grafana, Docker or a running systemd."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.host.mirror.servers import Influxd
from tests.host.mirror.stories import record_run
from wickwatch.host.cli.influx_options import DEFAULT_NAME
from wickwatch.host.mirror import sync

DEPLOY = Path(__file__).parents[2] / "deploy"
DASHBOARD = json.loads((DEPLOY / "grafana" / "dashboard.json").read_text())
VARIABLES = {"$rig": "bench", "$run": ".*", "$timeFilter": "time > now() - 1h", "$__interval": "1m"}


def queries():
    yield from (target["query"] for panel in DASHBOARD["panels"] for target in panel["targets"])
    yield from (each["target"]["query"] for each in DASHBOARD["annotations"]["list"])
    yield from (each["query"] for each in DASHBOARD["templating"]["list"] if each["type"] == "query")


def test_every_column_of_every_dashboard_query_has_data_from_a_mirrored_run(tmp_path):
    record_run(tmp_path / "data")
    with Influxd(tmp_path) as influxd:
        sync(tmp_path / "data", influxd)
        for query in queries():
            for name, value in VARIABLES.items():
                query = query.replace(name, value)
            rows = influxd.query(query)
            assert rows, query
            assert [name for name in rows[0] if all(row[name] is None for row in rows)] == [], query


def test_every_dashboard_query_gives_its_time_range():
    """Without one, InfluxDB 3 fills a menu from the last day alone."""
    assert [query for query in queries() if "$timeFilter" not in query] == []


def test_each_annotation_has_the_target_that_grafana_asks_for():
    """Grafana skips one that has no target, and draws markers only if the target says `fromAnnotations`."""
    [target] = [each["target"] for each in DASHBOARD["annotations"]["list"]]
    assert target["fromAnnotations"] is True
    assert f'"{target["textColumn"]}"' in target["query"].partition("FROM")[0]


def test_compose_mounts_files_that_exist_where_their_programs_look():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    volumes = [volume.split(":") for service in services.values() for volume in service["volumes"]]
    mounted = {inside: (DEPLOY / source).read_text() for source, inside, *_ in volumes if source[0] == "."}
    assert re.search(r"acl_file (.*)", mounted["/mosquitto/config/mosquitto.conf"])[1] in mounted
    (provider,) = yaml.safe_load(mounted["/etc/grafana/provisioning/dashboards/wickwatch.yaml"])["providers"]
    assert json.loads(mounted[f"{provider['options']['path']}/wickwatch.json"]) == DASHBOARD
    (source,) = yaml.safe_load(mounted["/etc/grafana/provisioning/datasources/wickwatch.yaml"])["datasources"]
    made = [services["influxdb"]["environment"][f"DOCKER_INFLUXDB_INIT_{name}"] for name in ("ORG", "BUCKET")]
    assert {*made, source["jsonData"]["dbName"]} == {DEFAULT_NAME}


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="this system has no systemd")
def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = tmp_path / "wickwatch.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("%h/.local/bin/wickwatch", sys.executable))
    verdict = subprocess.run(["systemd-analyze", "verify", "--man=no", unit], capture_output=True, text=True)
    assert (verdict.returncode, unit.name in verdict.stderr) == (0, False), verdict.stderr
