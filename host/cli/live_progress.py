"""An emulated run in the terminal: one line that keeps changing, and alerts scrolling above it."""

import time
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from wickwatch.hil.bench import Bench
from wickwatch.host.export.readable import printable

_ALERTS_EVERY_S = 0.5
_PLAIN_LINE_EVERY_S = 10.0


class LiveProgress:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=16),
            TaskProgressColumn(),
            console=self._console,
            refresh_per_second=4,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", total=1)
        self._began_s = bench.now_s
        self._last_alert = max((alert["id"] for alert in bench.host.get("alerts")), default=0)
        self._alerts_due_s = self._line_due_s = 0.0

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._show_alerts()
        self._bar.stop()

    def say(self, text: str) -> None:
        self._console.print(f"{self._clock()}  {printable(text)}", soft_wrap=True)

    def show(self, sample: dict[str, Any]) -> None:
        now_s = time.monotonic()
        line, progress = self._describe(sample), sample["status"]["progress"]
        self._bar.update(self._task, description=f"{self._clock()}  {line}", completed=progress)
        if now_s >= self._alerts_due_s:
            self._alerts_due_s = now_s + _ALERTS_EVERY_S
            self._show_alerts()
        if now_s >= self._line_due_s and progress is not None and not self._console.is_terminal:
            self._line_due_s = now_s + _PLAIN_LINE_EVERY_S
            self.say(f"{line}  {progress:4.0%}")

    def _show_alerts(self) -> None:
        for alert in (
            self._bench.host.get(f"alerts?after={self._last_alert}") if self._bench.host.running else ()
        ):
            self._last_alert = max(self._last_alert, alert["id"])
            self.say(alert["message"])

    def _clock(self) -> str:
        hours, minutes = divmod(int(self._bench.now_s - self._began_s) // 60, 60)
        return f"{hours:2d}:{minutes:02d} h"

    def _describe(self, sample: dict[str, Any]) -> str:
        angle = "    ?" if sample["angle_deg"] is None else f"{sample['angle_deg']:+z5.1f}"
        hottest = max((temp_c for temp_c in sample["temps_c"] if temp_c is not None), default=float("nan"))
        cycle = f"  cycle {number:,}" if (number := sample["status"].get("cycle")) else ""
        return f"{sample['state']:<8} {angle}° {sample['set_w']:6.1f} W  hottest {hottest:5.1f} °C{cycle}"
