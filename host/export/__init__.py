"""Results as files (CSV, JSON, xlsx and Parquet), and as text for people."""

from wickwatch.host.export.runs import run_table, sample_table

__all__ = ["run_table", "sample_table"]
