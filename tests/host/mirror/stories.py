"""A short run with everything that the mirror sends."""

from tests.host.store.feed import Feed


def record_run(data, rig=None, samples_per_point=30, run="run", gauges=None):
    """Returns the board, with the run committed."""
    feed, gauges = Feed(data, rig, run), gauges or {}
    feed.event("started", mode="sweep")
    feed.state = "record"
    for feed.set_w in (10.0, 20.0):
        for _ in range(samples_per_point):
            feed.sample(gauges=gauges)
        feed.event("point", set_w=feed.set_w, step_s=samples_per_point, window_s=20, flags=["unsettled"])
    feed.sample(temps_c=[None] * len(feed.rig.sensors), cooler_duty=0.5, gauges=gauges)
    feed.event("dryout", set_w=30.0, sensor=0, expected_c=35.0, measured_c=50.5)
    feed.event("limit", q_max_w=20.0, q_dryout_w=30.0, reason="dryout")
    feed.event("finished")
    feed.commit()
    return feed
