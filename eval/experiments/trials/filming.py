"""On a worker: one scene filmed once, for all the trackers that are to see it."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from pedtwin.eval.experiments.jobs.child import Child
from pedtwin.eval.experiments.jobs.job import JobResult, Part
from pedtwin.eval.experiments.trials.proxy import TrackerProxy, shared_child
from pedtwin.eval.running.evaluation import Outcome, evaluate
from pedtwin.sim.film import film
from pedtwin.sim.scenario import Scenario
from pedtwin.sim.shot import Shot
from pedtwin.tracker.settings import TrackerSettings

_HASHED_ROWS = 7
"""One image row in this many is hashed: any change to a scene shows in them."""


class Fingerprint:
    """Digests of the truth and of the frames that have passed through it."""

    def __init__(self) -> None:
        self._truth, self._frames = hashlib.sha256(), hashlib.sha256()

    def watch(self, shots: Iterable[Shot]) -> Iterator[Shot]:
        for shot in shots:
            for name in ("frame", "id", "x", "y", "counted"):
                self._truth.update(np.ascontiguousarray(shot.truth[name], dtype=float).tobytes())
            if shot.frame is not None:
                for image in (shot.frame.colour, shot.frame.depth):
                    self._frames.update(image[shot.index % _HASHED_ROWS :: _HASHED_ROWS].tobytes())
            yield shot

    def digests(self) -> dict[str, str]:
        return {"truth": self._truth.hexdigest()[:12], "frames": self._frames.hexdigest()[:12]}


def track_parts(spec: dict[str, Any], parts: Sequence[Part], timeout: float) -> list[JobResult]:
    """A result for each part, which holds a `[tracker]` table.

    The user's trackers get a process each, and bundled ones share one. Should one of these bring
    it down, the scene is filmed again for the others.
    """
    scenario = Scenario.model_validate(spec)
    results: dict[int, JobResult] = {}
    while waiting := {slot: part for slot, part in enumerate(parts) if slot not in results}:
        results |= _track_once(scenario, waiting, timeout)
    return [results[slot] for slot in range(len(parts))]


def trial_value(outcome: Outcome, fingerprint: Fingerprint) -> dict[str, Any]:
    """`metrics` as in metrics.json, `scene` digests, and how each of the `people` was tracked."""
    assert outcome.scores is not None
    people = outcome.scores.people
    return {
        "metrics": outcome.metrics,
        "scene": fingerprint.digests(),
        "people": people.astype(object).where(people.notna(), None).to_dict("records"),
    }


def _track_once(scenario: Scenario, parts: dict[int, Part], timeout: float) -> dict[int, JobResult]:
    """Results for all but the bystanders."""
    settings = {str(slot): TrackerSettings.model_validate(p.spec) for slot, p in parts.items()}
    fingerprint = Fingerprint()
    with ExitStack() as stack:
        shared = shared_child() if any(part.place is None for part in parts.values()) else None
        proxies = {}
        for slot, part in parts.items():
            own = part.place is not None or shared is None
            child = stack.enter_context(closing(Child(part.place))) if own else shared
            assert child is not None
            proxies[id(settings[str(slot)])] = TrackerProxy(child, slot, part, timeout)
        outcomes = evaluate(
            scenario,
            settings,
            make=lambda tracker, *, seed: proxies[id(tracker)].make(seed),
            shots=fingerprint.watch(film(scenario)),
        )
    results = {}
    for slot, outcome in outcomes.items():
        proxy = proxies[id(settings[slot])]
        if outcome.error is None:
            results[int(slot)] = JobResult(trial_value(outcome, fingerprint))
        elif not proxy.bystander:
            results[int(slot)] = JobResult(error=outcome.error, refused=proxy.refused)
    return results
