"""Tells people what has happened on a rig. docs/alerts.md describes the alerts and their delivery."""

from wickwatch.host.alerts.alerter import Alerter

__all__ = ["Alerter"]
