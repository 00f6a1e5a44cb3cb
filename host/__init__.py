"""The host: rig files, ingest, store, log readers, reduction, report, web page, alerts and CLI."""
