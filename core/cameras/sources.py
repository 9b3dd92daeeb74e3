"""Footage and its calibration, turned into rectified colour and depth."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pedtwin.core.cameras.footage import Footage
from pedtwin.core.cameras.images import to_depth
from pedtwin.core.cameras.rig import Rectifier, Rig
from pedtwin.core.stereo.matching import StereoMatcher
from pedtwin.core.stereo.settings import MatchingSettings

_NO_COLOUR = 128

ColourAndDepth = tuple[np.ndarray, np.ndarray]


class Source(Protocol):
    @property
    def rig(self) -> Rig: ...

    @property
    def footage(self) -> Footage:
        """The footage whose size, length and rate count."""

    def read(
        self, indices: Collection[int], rectifier: Rectifier, near: float, far: float
    ) -> Iterator[ColourAndDepth]:
        """These frames, in order. Depth need only be sought from `near` to `far` metres."""


@dataclass(frozen=True)
class StereoSource:
    rig: Rig
    footage: Footage
    right: Footage
    matching: MatchingSettings

    def read(
        self, indices: Collection[int], rectifier: Rectifier, near: float, far: float
    ) -> Iterator[ColourAndDepth]:
        assert self.rig.baseline is not None
        matcher = StereoMatcher(
            focal=rectifier.focal,
            baseline=self.rig.baseline,
            near=near,
            far=far,
            settings=self.matching,
        )
        for left, right in zip(self.footage.read(indices), self.right.read(indices), strict=True):
            colour = rectifier.picture(left)
            yield colour, matcher.depth(colour, rectifier.picture(right, 1)) * rectifier.seen


@dataclass(frozen=True)
class DepthSource:
    rig: Rig
    footage: Footage
    colour: Footage | None
    steps_per_metre: float

    def read(
        self, indices: Collection[int], rectifier: Rectifier, near: float, far: float
    ) -> Iterator[ColourAndDepth]:
        grey = np.full((*rectifier.size[::-1], 3), _NO_COLOUR, np.uint8)
        pictures = None if self.colour is None else self.colour.read(indices)
        for stored in self.footage.read(indices):
            colour = grey if pictures is None else rectifier.picture(next(pictures))
            yield colour, to_depth(rectifier.numbers(stored), self.steps_per_metre)
