"""Results as files (CSV, JSON, xlsx and Parquet), and as text for people."""

from wickwatch.host.export.runs import export_run, run_table

__all__ = ["export_run", "run_table"]
