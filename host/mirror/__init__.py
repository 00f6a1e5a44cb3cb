"""Copies the store to InfluxDB. SQLite stays the record; docs/influxdb.md gives the schema."""

from wickwatch.host.mirror.background import BackgroundMirror
from wickwatch.host.mirror.influx import Influx
from wickwatch.host.mirror.sync import Sent, sync

__all__ = ["BackgroundMirror", "Influx", "Sent", "sync"]
