"""Runs the plants, and prints the figures."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from statistics import median

from benchmarks.closed_loop.campaign import Campaign, run
from benchmarks.closed_loop.cases import Case, make_case
from benchmarks.closed_loop.release import campaign_hours
from benchmarks.closed_loop.rules import RULES, Score, Scores
from benchmarks.closed_loop.traits import TRAITS, widen
from benchmarks.closed_loop.waiting import Waiting
from benchmarks.figure import Figure, report
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.shared.programs.sweep.bracket import SAME_W, resolution_w

PLANTS = 200
HEALTHY_H = 1000
BRACKETED_SHARE, WITHIN_SHARE = 0.99, 0.97
MEDIAN_RISE_K = 8.0
TIME_SHARE = 0.6
PLAIN = "plain"


def _cases(first_seed: int, trait: str | None) -> Iterator[Case]:
    cases = (widen(make_case(seed)) for seed in count(first_seed))
    return (case for case in cases if not trait or trait in _traits(case))


def score(
    cases: Iterator[Case], least_plants: int, least_h: float, scan_s: float = 1.0, commit: str | None = None
) -> list[Figure]:
    """A slow scan has no target for the time, or for how soon a runaway is cut."""
    ours, waiting = Score(), Waiting()
    tally: Counter[str] = Counter()
    tried: Counter[str] = Counter()
    right: Counter[str] = Counter()
    hours: dict[int, float] = {}
    healthy_h, is_quick = 0.0, scan_s == 1
    while len(hours) < least_plants or healthy_h < least_h:
        campaign = run(case := next(cases), scan_s)
        for step in campaign.steps:
            ours.add(case.seed, step, step.verdict_at)
        waiting.add(campaign)
        hours[case.seed], healthy_h = campaign.hours, healthy_h + campaign.healthy_h
        tally.update(bracketed=campaign.brackets_the_limit, narrow=_is_narrow(campaign), trips=campaign.trips)
        tally.update(misnamed=campaign.holds_the_lowest_limit and not campaign.brackets_the_limit)
        tally.update(retries=campaign.needless_retries, points=len(campaign.points_within))
        tried.update(_traits(case))
        right.update(_traits(case) if campaign.brackets_the_limit else ())
        if case.seed in ours.misjudged or campaign.trips or not campaign.brackets_the_limit:
            print(f"seed {case.seed}: {_verdict(campaign)}", file=sys.stderr, flush=True)

    plants, total_h, is_enough = len(hours), sum(hours.values()), healthy_h >= HEALTHY_H
    figures = [
        Figure(
            "Brackets that hold the true limit by their criterion",
            f"{tally['bracketed']} of {plants} ({tally['bracketed'] / plants:.1%}); {tally['narrow']} at the "
            f"plan's resolution; {tally['misnamed']} more hold the limit but name another criterion",
            f"at least {BRACKETED_SHARE:.0%} of {PLANTS}",
            tally["bracketed"] >= BRACKETED_SHARE * plants and plants >= PLANTS,
        ),
        Figure(
            "The same, by trait",
            ", ".join(f"{name} {right[name]} of {tried[name]}" for name in sorted(tried)),
            "",
            None,
        ),
        Figure(
            "Points within the plan's tolerance",
            f"{waiting.accuracy:.1%} of {tally['points']:,}",
            f"at least {WITHIN_SHARE:.0%}",
            waiting.accuracy >= WITHIN_SHARE,
        ),
        Figure(
            "Runaways",
            f"{len(ours.rises_k)} cut ({ours})",
            "none missed" + f", and a median of at most {MEDIAN_RISE_K:g} K" * is_quick,
            not ours.missed and (not is_quick or median(ours.rises_k or [0]) <= MEDIAN_RISE_K),
        ),
        Figure(
            "False dry-outs",
            f"{ours.false} in {healthy_h:,.0f} healthy hours",
            f"none in {HEALTHY_H:,}",
            not ours.false and is_enough,
        ),
        Figure(
            "Trips of a sound rig, and sound sensors left out",
            f"{tally['trips']} in {healthy_h:,.0f} healthy hours",
            f"none in {HEALTHY_H:,}",
            not tally["trips"] and is_enough,
        ),
        Figure("Healthy steps cut, to be tried once more", str(tally["retries"]), "", None),
        Figure(
            "Campaign length",
            f"{total_h:,.0f} h",
            "shorter than one fixed wait",
            total_h < waiting.one_wait_h(),
            f"{waiting.one_wait_h():,.0f} h with one fixed wait; {waiting.tuned_wait_h():,.0f} h with each "
            "plant's own best wait",
        ),
    ]
    if commit:
        seeds = list(hours)[:PLANTS]
        ours_h, theirs_h = sum(hours[seed] for seed in seeds), campaign_hours(commit, seeds)
        figures.append(
            Figure(
                f"Campaign length on the first {len(seeds)} plants",
                f"{ours_h:,.0f} h ({ours_h / theirs_h:.3f} times)",
                f"at most {TIME_SHARE:g} times",
                ours_h <= TIME_SHARE * theirs_h,
                f"{theirs_h:,.0f} h at {commit}",
            )
        )
    return figures


def against_rules(cases: Iterator[Case], plants: int) -> list[Figure]:
    scores, figures = Scores(), []
    for case in islice(cases, plants):
        scores.add(run(case, for_rules=True))
    for name in RULES:
        ours, (setting, theirs) = scores.wickwatch, scores.best(name)
        figures.append(
            Figure(
                f"Plants misjudged, of {plants}, against: {name}",
                f"{len(ours.misjudged)} ({ours})",
                "fewer",
                len(ours.misjudged) < len(theirs.misjudged),
                f"{len(theirs.misjudged)} at {setting} ({theirs})",
            )
        )
    return figures


def _traits(case: Case) -> tuple[str, ...]:
    return case.traits or (PLAIN,)


def _is_narrow(campaign: Campaign) -> bool:
    low_w, high_w = campaign.limit.get("q_max_w") or 0, campaign.limit.get("q_dryout_w") or 0
    return 0 < high_w - low_w <= resolution_w(board_plan(campaign.case.rig), low_w) + SAME_W


def _verdict(campaign: Campaign) -> str:
    limit = campaign.limit
    false = [
        f"; false {event['event']} at {event['time_s']} s, {event['set_w']} W"
        for event in campaign.events
        if event["event"] in ("trip", "sensor_left_out")
        or (event["event"] == "dryout" and event["healthy"] and not event.get("tentative"))
    ]
    missed = [
        f"; missed runaway at {step.set_w} W"
        for step in campaign.steps
        if step.dried_at is not None and step.alarm_at is None
    ]
    truth = ", ".join(f"{name} {limit_w:.3f} W" for name, limit_w in campaign.true_limits_w.items())
    bracket = f"{limit.get('q_max_w')} to {limit.get('q_dryout_w')} W"
    return (
        f"[{' '.join(_traits(campaign.case))}] {'right' if campaign.brackets_the_limit else 'WRONG'}: "
        f"true {truth}; found {bracket} by {limit.get('criterion') or limit.get('reason')}"
        f"{''.join(false + missed)}"
    )


def show(seed: int, scan_s: float) -> None:
    campaign = run(widen(make_case(seed)), scan_s)
    case = campaign.case
    print(
        {**vars(case), "rig": case.rig.roles}, case.rig.emulation, case.rig.plan, _verdict(campaign), sep="\n"
    )
    for event in campaign.events:
        print({key: round(value, 2) if isinstance(value, float) else value for key, value in event.items()})


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.closed_loop", description=__doc__)
    parser.add_argument("--plants", type=int, help=f"run just this many, not {PLANTS} and {HEALTHY_H} hours")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first plant's seed")
    parser.add_argument("--trait", choices=[*TRAITS, PLAIN], help="run only the plants that have it")
    parser.add_argument("--scan", type=float, default=1.0, metavar="SECONDS", help="with jitter, unless 1")
    parser.add_argument("--against", metavar="COMMIT", help="time that commit on the same plants")
    parser.add_argument("--rules", action="store_true", help="compare the dry-out test with simpler rules")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one plant and all its events")
    options = parser.parse_args()
    if options.show is not None:
        show(options.show, options.scan)
        return 0
    cases = _cases(options.first, options.trait)
    if options.rules:
        return report(against_rules(cases, options.plants or PLANTS))
    least = (max(1, options.plants), 0) if options.plants is not None else (PLANTS, HEALTHY_H)
    return report(score(cases, *least, options.scan, options.against))


if __name__ == "__main__":
    sys.exit(main())
