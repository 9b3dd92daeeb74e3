"""The baseline tracker: predict, match peaks to tracks, end the unseen, start from the rest."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from pedtwin.core.camera import Calibration
from pedtwin.core.frame import Frame, Person
from pedtwin.core.site import Site
from pedtwin.tracker.kalman.filter import KalmanFilter
from pedtwin.tracker.kalman.peaks import PeakFinder, Peaks
from pedtwin.tracker.kalman.settings import KalmanSettings
from pedtwin.tracker.vision.floor import observed_floor

_BODY_WIDTH = 0.45
_HEIGHT_SECONDS = 1.0
"""Over which a track's height is averaged."""
_FORBIDDEN = 1e6


@dataclass(eq=False)
class Track:
    filter: KalmanFilter
    height: float
    born: float
    seen: float
    id: int | None = None
    """None until it is confirmed."""


class KalmanTracker:
    """Uses depth alone, and no random numbers."""

    def __init__(self, settings: KalmanSettings) -> None:
        self._settings = settings

    def start(self, calibration: Calibration, site: Site) -> None:
        self._floor = observed_floor(calibration, site, self._settings.margin)
        self._finder = PeakFinder(calibration, site, self._floor, self._settings)
        self._tracks: list[Track] = []
        self._confirmed = 0
        self._now = self._opened = math.nan

    def update(self, frame: Frame) -> list[Person]:
        settings, peaks = self._settings, self._finder.find(frame.depth)
        if math.isnan(self._now):
            self._now = self._opened = frame.time
        seconds, self._now = max(frame.time - self._now, 0.0), frame.time
        for track in self._tracks:
            track.filter.predict(seconds, settings.acceleration_noise)
        free = np.ones(len(peaks.place), dtype=bool)
        # Confirmed tracks choose first, so that a stray new one cannot take their person.
        for confirmed in (True, False):
            group = [track for track in self._tracks if (track.id is not None) == confirmed]
            self._match(group, peaks, free, seconds)
        self._tracks = [track for track in self._tracks if self._goes_on(track)]
        self._begin(peaks, free)
        for track in self._tracks:
            proven = track.seen - track.born >= settings.confirm or track.born == self._opened
            if track.id is None and proven:
                track.id = self._confirmed = self._confirmed + 1
        return [
            _person(track.id, track)
            for track in self._tracks
            if track.id is not None and self._now - track.seen <= settings.coast
        ]

    def _match(self, tracks: list[Track], peaks: Peaks, free: np.ndarray, seconds: float) -> None:
        """The most likely assignment within the gates. Marks the peaks that it takes."""
        if not tracks:
            return
        settings = self._settings
        places = np.array([track.filter.place for track in tracks])
        noise = settings.position_noise**2 * np.maximum(settings.clear_surface / peaks.surface, 1)
        variance = np.array([[track.filter.variance] for track in tracks]) + noise
        squared = ((places[:, None] - peaks.place) ** 2).sum(axis=2)
        reach = settings.reach + settings.first_speed * seconds
        allowed = free & (squared < np.minimum(settings.gate**2 * variance, reach**2))
        cost = np.where(allowed, squared / (2 * variance) + np.log(variance), _FORBIDDEN)
        unmatched = np.full((len(tracks), len(tracks)), settings.miss_cost)
        for row, peak in zip(*linear_sum_assignment(np.hstack([cost, unmatched])), strict=True):
            if peak < len(free):
                track, free[peak] = tracks[row], False
                track.filter.update(peaks.place[peak], noise[peak])
                if peaks.top[peak] > settings.shortest:
                    share = -math.expm1(-seconds / _HEIGHT_SECONDS)
                    track.height += share * (float(peaks.top[peak]) - track.height)
                track.seen = self._now

    def _goes_on(self, track: Track) -> bool:
        if track.seen == self._now:
            return True
        return (
            track.id is not None
            and self._now - track.seen <= self._settings.memory
            and bool(shapely.contains_xy(self._floor, *track.filter.place))
        )

    def _begin(self, peaks: Peaks, free: np.ndarray) -> None:
        settings = self._settings
        solid = (peaks.surface > settings.birth_surface) & (peaks.top > settings.shortest)
        for place, top in zip(peaks.place[free & solid], peaks.top[free & solid], strict=True):
            if all(
                math.dist(place, t.filter.place) > settings.birth_distance for t in self._tracks
            ):
                kalman = KalmanFilter(
                    place, position_sigma=settings.position_noise, speed_sigma=settings.first_speed
                )
                self._tracks.append(Track(kalman, float(top), self._now, self._now))


def _person(number: int, track: Track) -> Person:
    (x, y), variance = track.filter.place.tolist(), track.filter.variance
    return Person(
        number,
        x,
        y,
        height=track.height,
        width=_BODY_WIDTH,
        model="constant-velocity",
        covariance=(variance, 0.0, variance),
    )
