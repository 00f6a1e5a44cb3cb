"""What the `rig` fixture gives a test: the bench, with the words that a test is written in."""

from typing import Any

from wickwatch.hil.bench import Bench
from wickwatch.host.errors import InputError

Row = dict[str, Any]

_LONGEST_START_S = 5 * 3600  # tilting, and waiting for the coolant and the bath


class RigUnderTest(Bench):
    @property
    def state(self) -> str:
        """As the board reports it now. Asking takes about two ticks."""
        return str(self.catch_up()["state"])

    @property
    def trip(self) -> str | None:
        """The reason of the latched trip. Asking takes about two ticks."""
        reason: str | None = self.catch_up()["status"]["trip"]
        return reason

    def start(self, **plan: Any) -> None:
        """Starts the rig's plan with these keys replaced, and runs until its first step has begun."""
        self.command("start", plan=plan)
        self._await_state("settle")

    def resume(self) -> None:
        """Resumes an interrupted run, and runs until it heats again."""
        self.command("resume")
        self._await_state("settle", "hold")

    def hold(self, power_w: float) -> None:
        """Runs until the board holds this power."""
        self.command("hold", power_w=power_w)
        self._await_state("hold")

    def run_plan(self, **plan: Any) -> str:
        """Runs the rig's plan, with these keys replaced, to its end. Returns the run's status."""
        self.command("start", plan=plan)
        self.run_to_end()
        return str(self._about_run("")["status"])

    def temp_c(self, sensor: str) -> float:
        """The true temperature at a sensor."""
        return self.emulator.world.temps_c()[self._index(sensor)]

    def events(self, name: str | None = None) -> list[Row]:
        """Those of the last run that the host has stored: all, or one kind."""
        return [event for event in self._about_run("/events") if name in (None, event["event"])]

    def points(self) -> list[Row]:
        return list(self._about_run("/results")["points"])

    def limits(self) -> list[Row]:
        return list(self._about_run("/results")["limits"])

    def _about_run(self, path: str) -> Any:
        if self.run is None:
            raise InputError("no run has been started. Call start, hold or run_plan first.")
        self.catch_up()
        return self.host.get(f"runs/{self.run}{path}")

    def _await_state(self, *wanted: str) -> None:
        """A trip ends the wait too, for the test to assert on."""

        def reached() -> bool:
            self._tilt_by_hand()
            return self.live()["state"] in (*wanted, "tripped")

        self.run_until(reached, _LONGEST_START_S)
        self.catch_up()
