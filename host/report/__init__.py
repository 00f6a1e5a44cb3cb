"""One self-contained HTML report, and its figures as PDF and SVG."""

from wickwatch.host.report.runs import write_run_report

__all__ = ["write_run_report"]
