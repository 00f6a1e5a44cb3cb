"""Results as files (CSV, JSON, xlsx and Parquet), and as text for people."""
