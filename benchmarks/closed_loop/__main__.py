"""Runs the plants, and prints the figures."""

import argparse
import sys
from collections import Counter
from itertools import count

from benchmarks.closed_loop.campaign import Campaign, run
from benchmarks.closed_loop.cases import Case, make_case
from benchmarks.closed_loop.rules import RULES, Scores
from benchmarks.closed_loop.traits import TRAITS, widen
from benchmarks.closed_loop.waiting import Waiting
from benchmarks.figure import Figure, report
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.shared.programs.sweep.bracket import resolution_w
from wickwatch.shared.programs.sweep.limit import SAME_W

PLANTS = 200
HEALTHY_H = 1000
BRACKETED_SHARE = 0.98
PLAIN = "plain"


def compare(
    first_seed: int, least_plants: int, least_h: float, with_rules: bool, trait: str | None = None
) -> list[Figure]:
    scores, waiting = Scores(), Waiting()
    plants = bracketed = misnamed = narrow = trips = retries = 0
    tried: Counter[str] = Counter()
    right: Counter[str] = Counter()
    healthy_h = 0.0
    for seed in count(first_seed):
        if plants >= least_plants and healthy_h >= least_h:
            break
        case = widen(make_case(seed))
        if trait and trait not in _traits(case):
            continue
        campaign = run(case, run_on=with_rules)
        scores.add(campaign, with_rules)
        if with_rules:
            waiting.add(campaign)
        plants += 1
        healthy_h += campaign.healthy_h
        bracketed += campaign.brackets_the_limit
        misnamed += campaign.holds_the_lowest_limit and not campaign.brackets_the_limit
        narrow += _is_narrow(campaign)
        trips += campaign.trips
        retries += campaign.needless_retries
        tried.update(_traits(case))
        right.update(_traits(case) if campaign.brackets_the_limit else ())
        if seed in scores.wickwatch.misjudged or campaign.trips or not campaign.brackets_the_limit:
            print(f"seed {seed}: {_verdict(campaign)}", file=sys.stderr, flush=True)

    ours = scores.wickwatch
    figures = [
        Figure(
            "Brackets that hold the true limit by their criterion",
            f"{bracketed} of {plants} ({bracketed / plants:.1%}); {narrow} at the plan's resolution; "
            f"{misnamed} more hold the limit but name another criterion",
            f"at least {BRACKETED_SHARE:.0%} of {PLANTS}",
            bracketed >= BRACKETED_SHARE * plants and plants >= PLANTS,
        ),
        Figure(
            "The same, by trait",
            ", ".join(f"{name} {right[name]} of {tried[name]}" for name in sorted(tried)),
            "",
            None,
        ),
        Figure(
            "False dry-outs",
            f"{ours.false} in {healthy_h:,.0f} healthy hours (of all runaways: {ours})",
            f"none in {HEALTHY_H:,}",
            not ours.false and healthy_h >= HEALTHY_H,
        ),
        Figure(
            "Trips of a sound rig, lost sinks among them",
            f"{trips} in {healthy_h:,.0f} healthy hours",
            f"none in {HEALTHY_H:,}",
            not trips and healthy_h >= HEALTHY_H,
        ),
        Figure("Healthy steps cut, to be tried once more", str(retries), "", None),
    ]
    if not with_rules:
        return figures
    for name in RULES:
        setting, theirs = scores.best(name)
        figures.append(
            Figure(
                f"Plants misjudged, against: {name}",
                f"{len(ours.misjudged)} ({ours})",
                "fewer",
                len(ours.misjudged) < len(theirs.misjudged),
                f"{len(theirs.misjudged)} at {setting} ({theirs})",
            )
        )
    length = Figure(
        f"Campaign length, with {waiting.accuracy:.1%} of points in tolerance",
        f"{waiting.total_h:,.0f} h",
        "shorter than one fixed wait",
        waiting.total_h < waiting.one_wait_h(),
        f"{waiting.one_wait_h():,.0f} h with one fixed wait; {waiting.tuned_wait_h():,.0f} h with each "
        "plant's own best wait",
    )
    return [*figures, length]


def measure() -> list[Figure]:
    return compare(0, PLANTS, HEALTHY_H, with_rules=True)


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
        if event["event"] == "sink_lost"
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


def show(seed: int) -> None:
    campaign = run(widen(make_case(seed)))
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
    parser.add_argument("--no-rules", action="store_true", help="leave out the simpler rules and fixed waits")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one plant and all its events")
    options = parser.parse_args()
    if options.show is not None:
        show(options.show)
        return 0
    least = (max(1, options.plants), 0) if options.plants is not None else (PLANTS, HEALTHY_H)
    return report(compare(options.first, *least, with_rules=not options.no_rules, trait=options.trait))


if __name__ == "__main__":
    sys.exit(main())
