"""A user's tracker for one person, which can be told to misbehave."""

import os
import signal
import time
from pathlib import Path

import numpy as np
from shift import SHIFT


class Middle:
    made = 0

    def __init__(self, seed, offset=0.0, jitter=0.0, fault="", notes=None):
        Middle.made += 1
        self.offset, self.jitter, self.fault = offset + SHIFT, jitter, fault
        if notes:
            self._note_and_wait(Path(notes), seed)

    def _note_and_wait(self, notes, seed):
        with (notes / "started.log").open("a") as log:
            print(seed, os.getpid(), os.getppid(), Path(__file__).parent, file=log)
        while (notes / f"hold-{seed}").exists():
            time.sleep(0.05)

    def start(self, calibration, site):
        self.camera = calibration

    def update(self, frame):
        if frame.index >= 5 and self.fault:
            return getattr(self, self.fault)(frame)
        points = self.camera.points(frame.depth)
        x, y, _ = np.median(points[points[:, 2] > 1.0], axis=0)
        # State of the class and of the global generator, which runs must not share.
        return [(1, x + self.offset * Middle.made + self.jitter * np.random.normal(), y)]

    def raises(self, frame):
        raise KeyError("planted")

    def hangs(self, frame):
        time.sleep(600)

    def dies(self, frame):
        os.kill(os.getpid(), signal.SIGKILL)

    def garbles(self, frame):
        return [(1, float("nan"), 0.0)]

    def scribbles(self, frame):
        frame.depth[:] = 0
        return []
