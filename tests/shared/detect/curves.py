"""Feeds the detectors temperatures given as functions of time."""

import math
from random import Random

from wickwatch.shared.detect.points import PointDetectors

SINK_C = 20.0


def approach(rise_k, tau_s, from_s=0):
    return lambda t: rise_k * (1 - math.exp(-max(0, t - from_s) / tau_s))


def feed(
    seconds, evaporator, condenser=lambda t: 0, power=lambda t: 10, noise_k=0.03, seed=0, detectors=None
):
    """Each curve gives kelvin above the coolant, or None; `evaporator` may be a list of curves."""
    detectors, gauss = detectors or PointDetectors(), Random(seed).gauss
    hot = evaporator if isinstance(evaporator, list) else [evaporator]

    def read(curves, t):
        rises_k = [curve(t) for curve in curves if curve]
        return [None if rise_k is None else SINK_C + rise_k + gauss(0, noise_k) for rise_k in rises_k]

    return [
        {"time_s": t, **event}
        for t in range(1, seconds + 1)
        for event in detectors.update(1.0, power(t), read(hot, t), [], read([condenser], t))
    ]


def names(events):
    return [event["event"] for event in events]
