"""One self-contained HTML report, and its figures as PDF and SVG."""
