"""Copies the store to InfluxDB. SQLite stays the record; docs/influxdb.md gives the schema."""

from host.mirror.background import BackgroundMirror
from host.mirror.influx import Influx
from host.mirror.sync import Sent, sync

__all__ = ["BackgroundMirror", "Influx", "Sent", "sync"]
