"""Both detectors behind one call, fed one sample at a time."""

from shared.detect.cycles import Cycles
from shared.detect.dryout import ONSET, Dryout
from shared.detect.history import History
from shared.detect.power import Power
from shared.detect.section import Section
from shared.detect.steady import Steady

DEFAULT_TOLERANCE_K = 0.2


class Detectors:
    def __init__(self, tolerance_k: float = DEFAULT_TOLERANCE_K) -> None:
        self._evaporator, self._adiabatic, self._condenser = Section(), Section(), Section()
        self._power = Power()
        self._cycles = Cycles()
        self._steady = Steady(tolerance_k)
        self._dryout = Dryout()
        self._history = History()
        self._start_c: list[float] = []
        self._skipped_s = 0.0
        self._sensors = 0
        self._settled = False

    @property
    def remaining_k(self) -> float | None:
        return self._steady.remaining_k

    def begin_step(self) -> None:
        self._power.restart()
        self._steady.restart()
        self._sensors = 0

    def _start(self, sink: Section) -> None:
        temps = self._evaporator.temps_c
        self._start_c = list(temps)
        self._start_mean_c = self._evaporator.mean_c
        self._start_sink_c = sink.mean_c
        self._history = History()
        self._cycles.restart(self._start_mean_c)
        self._steady.restart()
        self._dryout.restart(max(temps) - min(temps))
        self._settled = False

    def update(
        self, dt_s: float, power_w: float | None, evaporator: list, adiabatic: list, condenser: list
    ) -> list[dict]:
        events: list[dict] = []
        power, hot = self._power, self._evaporator
        if power_w is not None and power.update(power_w):
            self._sensors = 0
        self._adiabatic.update(adiabatic)
        self._condenser.update(condenser)
        dt_s += self._skipped_s
        if not hot.update(evaporator) or dt_s <= 0:
            self._skipped_s = dt_s
            return events
        self._skipped_s = 0.0
        sink = self._condenser if self._condenser.sensors else self._adiabatic
        pipe = self._adiabatic if self._adiabatic.sensors else self._condenser
        sensors = len(hot.sensors) + len(sink.sensors)
        if sensors != self._sensors:
            self._sensors = sensors
            self._start(sink)
        history, cycles, steady, dryout = self._history, self._cycles, self._steady, self._dryout
        rises = [now - start for now, start in zip(hot.temps_c, self._start_c)]
        lead_k = max(rises)
        spread_k = lead_k - min(rises)
        sink_k = sink.mean_c - self._start_sink_c
        gap_k = max(hot.temps_c) - sink.mean_c if sink.sensors else None
        cycle_ended = cycles.update(dt_s, hot.mean_c)
        full = history.add(dt_s, hot.mean_c - self._start_mean_c, lead_k, spread_k, sink_k)
        if power.is_on():
            drift_k = max(0.0, (gap_k or lead_k) * (power.recent_w / power.mean_w - 1))
            name = dryout.update(
                history.closed_s + history.open_s,
                power.mean_w,
                drift_k,
                lead_k,
                spread_k,
                sink_k,
                gap_k,
                pipe.mean_c,
            )
            if name:
                i = rises.index(lead_k)
                measured_c = hot.temps_c[i]
                events.append(
                    {
                        "event": name,
                        "sensor": hot.sensors[i],
                        "expected_c": measured_c - dryout.excess_k,
                        "measured_c": measured_c,
                        "power_w": power.mean_w,
                    }
                )
        else:
            dryout.idle()
        if full and (cycle_ended or not cycles.is_oscillating()):
            history.close()
            dryout.review(history, cycles.noise_k, cycles.largest_fall_k, steady.tau_s)
            if steady.review(history, cycles) and not self._settled and dryout.level < 2:
                self._settled = True
                oscillating = cycles.is_oscillating()
                if power.is_on() and dryout.severity < ONSET:
                    dryout.mark_healthy(power.mean_w, gap_k, max(hot.temps_c) - min(hot.temps_c))
                events.append(
                    {
                        "event": "steady",
                        "power_w": power.mean_w,
                        "t_evap_c": self._start_mean_c + steady.final_k,
                        "remaining_k": steady.remaining_k,
                        "window_s": steady.window_s,
                        "amplitude_k": cycles.swing_k / 2 if oscillating else 0.0,
                        "period_s": cycles.period_s if oscillating else 0.0,
                    }
                )
        return events
