"""`robust`: each frame, update every person given all the others, then end and start tracks."""

import numpy as np
import shapely

from pedtwin.core.camera import Calibration
from pedtwin.core.frame import Frame, Person
from pedtwin.core.mnl import ALTERNATIVES
from pedtwin.core.site import Site
from pedtwin.core.streams import random_stream
from pedtwin.tracker.robust import motion
from pedtwin.tracker.robust.appearance import BANDS, COLOUR_BINS, colour_odds
from pedtwin.tracker.robust.births import SHORTEST, candidates
from pedtwin.tracker.robust.body import Pose, add_claim, survey
from pedtwin.tracker.robust.identity import Identities
from pedtwin.tracker.robust.likelihood import THROUGH_ODDS, weigh_positions
from pedtwin.tracker.robust.scene import Scene
from pedtwin.tracker.robust.settings import RobustSettings
from pedtwin.tracker.robust.track import SURE, Track

LOOK_SECONDS = 2 / 15
"""Frames closer together than this repeat each other's errors, and count for less."""
SEEN = 1.5
"""Log-likelihood ratio above which a frame shows a person."""
BIRTH = 1.5
CONFIRMED = 9.0
LONGEST_HIDDEN = 3.0
WIDEST_REPORTED = 0.45
WIDEST_KEPT = 0.9
TRACKING_MARGIN, REPORTING_MARGIN = 2.0, 1.0
"""Metres round the measured area."""
_STRAIGHT_ON = np.eye(ALTERNATIVES)[7]
_SEARCH = np.mgrid[-3:4, -3:4].reshape(2, -1).T * 0.05


class RobustTracker:
    def __init__(self, settings: RobustSettings, *, seed: int) -> None:
        self._settings = settings
        self._random = random_stream(seed, "tracker")
        self._parameters = settings.mnl.to_array()
        self._identities = Identities(settings.memory)
        self._tracks: list[Track] = []
        self._time: float | None = None
        self._hidden_odds = 1.0 if settings.occlusion else THROUGH_ODDS
        self._odds = np.ones((BANDS, COLOUR_BINS))
        self._even_odds = np.ones((BANDS, COLOUR_BINS))

    def start(self, calibration: Calibration, site: Site) -> None:
        in_view = calibration.footprint(0.8) | calibration.footprint(1.5)
        self._region = site.measured.buffer(TRACKING_MARGIN) & in_view
        self._reported = site.measured.buffer(REPORTING_MARGIN)
        shapely.prepare([self._region, self._reported])
        self._scene = Scene(calibration, site, self._region, self._settings.disparity_noise)
        self._seconds = 1 / calibration.fps

    def update(self, frame: Frame) -> list[Person]:
        first = self._time is None
        if self._time is not None:
            self._seconds = max(frame.time - self._time, 1e-3)
        self._time = self._now = frame.time
        self._scene.read(frame, self._seconds)
        self._follow_everyone()
        self._end_tracks()
        # In the first frame each find uncovers the next, in a crowd.
        for _ in range(3 if first else 1):
            self._start_tracks()
        self._confirm_tracks(CONFIRMED / 4 if first else CONFIRMED)
        self._scene.learn_furniture(self._seconds)
        return [track.person() for track in self._tracks if self._is_reported(track)]

    def _follow_everyone(self) -> None:
        """Those last seen best go first, and hold their predicted places until their turn."""
        self._tracks.sort(key=lambda track: (track.id is None, -track.evidence))
        people = np.array([track.summary[:4] for track in self._tracks]).reshape(-1, 4)
        places = np.full((len(people), 2), np.inf)
        for index, track in enumerate(self._tracks):
            track.claim = None
            if track.evidence > SEEN and track.id is not None:
                self._claim(track, track.pose(self._seconds))
                places[index] = track.pose(self._seconds)[:2]
        switches = motion.switch_chances(self._seconds)
        for index, track in enumerate(self._tracks):
            steps = _STRAIGHT_ON
            if self._settings.behaviour:
                steps = motion.step_chances(people, index, self._parameters)
            places[index] = np.inf
            self._follow(track, switches, steps, places)
            if track.evidence > SEEN:
                places[index] = track.summary[:2]

    def _follow(
        self, track: Track, switches: np.ndarray, steps: np.ndarray, places: np.ndarray
    ) -> None:
        scene, settings, count = self._scene, self._settings, len(track.particles)
        self._claim(track, None)
        apparent = np.empty((count, 2))
        uniform, normal = self._random.random((count, 2)), self._random.standard_normal((count, 2))
        motion.predict(track.particles, self._seconds, switches, steps, uniform, normal, apparent)
        if settings.colour:
            colour_odds(track.colours, scene.crowd_colours, self._odds)
        pose = track.pose(self._seconds)
        weights = self._weigh(pose, self._odds, apparent, places)
        track.particles, track.evidence = motion.condense(
            track.particles, weights, self._random.random(), track.summary
        )
        look = min(self._seconds / LOOK_SECONDS, 1.0)
        track.belief = min(track.belief + look * (track.evidence - 0.3), SURE)
        track.turn(self._seconds)
        if track.evidence > SEEN:
            self._take_in(track)

    def _weigh(
        self, pose: Pose, odds: np.ndarray, positions: np.ndarray, places: np.ndarray
    ) -> np.ndarray:
        scene, settings = self._scene, self._settings
        weights = np.empty(len(positions))
        pixels = scene.pixels
        if not settings.explaining:
            pixels = pixels._replace(claimed=np.zeros_like(pixels.claimed))
        weigh_positions(scene.lens, pixels, pose, odds, self._hidden_odds, positions, weights)
        neighbours = places[np.abs(places - pose[:2]).max(axis=1) < 1.2]
        motion.add_floor_rules(
            positions, scene.plan, settings.walls, neighbours, settings.least_distance, weights
        )
        return weights

    def _take_in(self, track: Track) -> None:
        colours = np.zeros((BANDS, COLOUR_BINS))
        _, _, top = survey(self._scene.lens, self._scene.pixels, track.pose(), colours)
        track.remember(colours, top, self._seconds)
        track.seen_at, track.last_seen = self._now, track.summary[:4].copy()
        self._claim(track, track.pose())

    def _claim(self, track: Track, pose: Pose | None) -> None:
        if track.claim is not None:
            add_claim(self._scene.lens, self._scene.pixels, track.claim, -1.0)
        if pose is not None:
            add_claim(self._scene.lens, self._scene.pixels, pose, 1.0)
        track.claim = pose

    def _end_tracks(self) -> None:
        kept = []
        for track in self._tracks:
            hidden = self._now - track.seen_at
            if not shapely.contains_xy(self._region, *track.summary[:2]) and hidden > 0:
                continue
            if (
                track.belief < 0
                or track.height < SHORTEST - 0.1
                or track.spread > WIDEST_KEPT
                or hidden > (LONGEST_HIDDEN if track.id is not None else 0.2)
            ):
                self._claim(track, None)
                self._identities.lose(track)
            else:
                kept.append(track)
        self._tracks = kept

    def _start_tracks(self) -> None:
        scene = self._scene
        places = np.array([t.summary[:2] for t in self._tracks if t.claim is not None])
        places = places.reshape(-1, 2)
        for rough in candidates(scene):
            positions = np.ascontiguousarray(rough[:2] + _SEARCH)
            weights = self._weigh(rough, self._even_odds, positions, places)
            x, y = positions[weights.argmax()].tolist()
            evidence = float(weights.max()) - 1.5
            if evidence < BIRTH or not shapely.contains_xy(self._region, x, y):
                continue
            pose = rough._replace(x=x, y=y)
            own, stray, top = survey(scene.lens, scene.pixels, pose, np.zeros_like(self._odds))
            if top < SHORTEST or stray > 1.5 * own:
                continue
            particles = motion.first_particles(x, y, self._settings.particles, self._random)
            summary = np.array([x, y, 0, 0, 0.04**2, 0, 0.04**2, 0, 0, 1])
            track = Track(particles, summary, top, self._now, evidence=evidence)
            track.belief = min(evidence, SURE) / 2
            self._take_in(track)
            self._tracks.append(track)
            places = np.vstack([places, (x, y)])

    def _confirm_tracks(self, belief: float) -> None:
        unseen = [t for t in self._tracks if t.id is not None and t.seen_at < self._now]
        for track in [t for t in self._tracks if t.id is None and t.belief > belief]:
            old = self._identities.name(track, self._now, unseen)
            if old is not None and old in unseen:
                unseen.remove(old)
                self._tracks.remove(old)

    def _is_reported(self, track: Track) -> bool:
        return (
            track.id is not None
            and track.spread < WIDEST_REPORTED
            and bool(shapely.contains_xy(self._reported, *track.summary[:2]))
        )
