"""Measure `pedtwin check smoke` itself: planted faults caught, and harmless changes passed.

Every variant sees the same frames, rendered once. `--seed` replaces the suite's scene seeds.
"""

import argparse

import planted_faults

from pedtwin.eval.experiments.check.command import as_baseline, judge_suite, run_suites
from pedtwin.eval.experiments.check.suite import read_suite
from pedtwin.eval.experiments.check.verdicts import PASS, REGRESSION, Verdict
from pedtwin.eval.experiments.jobs.job import Execution

TRACKER_SEEDS = range(1000, 1020)


def dropped(verdicts: list[Verdict]) -> str:
    return "; ".join(
        f"{verdict.scenario} {change.metric} {change.difference.mean:+.3f}"
        for verdict in verdicts
        for change in verdict.changes
        if change.dropped
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, action="append", default=[])
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", default="out/check-power")
    arguments = parser.parse_args()

    faults = [fault.__name__ for fault in planted_faults.Sound.__subclasses__()]
    variants = [{}, *({"tracker.seed": seed} for seed in TRACKER_SEEDS)]
    variants += [{"tracker.name": f"planted_faults:{fault}"} for fault in faults]
    suites = [read_suite("smoke", seeds=arguments.seed, overrides=one) for one in variants]
    results = run_suites(suites, Execution(out=arguments.out, workers=arguments.workers))
    baseline = as_baseline(suites[0], results[0])
    _, *judged = (judge_suite(s, baseline, r) for s, r in zip(suites, results, strict=True))

    reseeded, faulty = judged[: len(TRACKER_SEEDS)], judged[len(TRACKER_SEEDS) :]
    alarms = [verdicts for verdicts in reseeded if any(v.kind != PASS for v in verdicts)]
    print(f"Other tracker seeds: {len(reseeded) - len(alarms)} of {len(reseeded)} pass")
    for verdicts in alarms:
        print(f"  false alarm: {dropped(verdicts)}")
    for fault, verdicts in zip(faults, faulty, strict=True):
        kinds = {verdict.kind for verdict in verdicts}
        outcome = (
            "caught" if REGRESSION in kinds else "missed" if kinds == {PASS} else "did not run"
        )
        print(f"{fault:<26} {outcome:<7} {dropped(verdicts)}")


if __name__ == "__main__":
    main()
