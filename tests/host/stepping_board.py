"""A synthetic board in a plan of steps, whose clock can leap an hour."""

from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig
from wickwatch.host.service.orders import check_order

STEPS = [{"power_w": 20, "for_s": 3000}, {"power_w": 0, "until_c": 30}]


def stepping_rig():
    return check_order(synthetic_rig(), "start", None, {"steps": STEPS, "cycles": 1200, "stop_rise_pct": 80})


class SteppingBoard(SyntheticBoard):
    cycle = 0

    def run_cycles(self, resistances_k_per_w):
        """Each takes an hour, in six scans, and gives a point."""
        self.state, self.set_w = "heat", 20.0
        for k_per_w in resistances_k_per_w:
            self.cycle += 1
            for _ in range(6):
                self.ms += 499_000
                self.sample(
                    temps_c=[20 + 20 * k_per_w + self._noise.gauss(0, 0.02), 20 + 20 * k_per_w, 20.5, 20]
                )
            window = {"window_s": 1500, "scan_s": 500, "flags": []}
            self.event("point", set_w=20, cycle=self.cycle, step=1, after_s=0, **window)
            self.ms += 600_000
        self.deliver()

    def _status(self):
        place = {"cycle": self.cycle, "step": 1, "progress": self.cycle / 1200}
        return super()._status() | (place if self.cycle else {})
