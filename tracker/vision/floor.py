"""The floor that a tracker watches, and the band along its open edges."""

import shapely

from pedtwin.core.camera import Calibration
from pedtwin.core.site import Site

_WAIST = 1.0
"""Metres. Somebody is in view while the middle of their body is."""


def observed_floor(calibration: Calibration, site: Site, margin: float) -> shapely.Geometry:
    """The measured area grown by `margin` metres, as far as the camera sees."""
    seen = calibration.footprint(min(_WAIST, 0.4 * float(calibration.position[2])))
    floor = site.measured.buffer(margin, join_style="mitre", mitre_limit=2).intersection(seen)
    shapely.prepare(floor)
    return floor


def entry_band(observed: shapely.Geometry, site: Site, width: float) -> shapely.Geometry:
    """The part of `observed` within `width` metres of an entrance or of an edge open to walkers.

    On a small floor it is narrowed, so that some floor is left inside it.
    """
    if observed.area == 0:
        return observed
    width = min(width, shapely.maximum_inscribed_circle(observed).length / 2)
    doors = [entrance.outline.intersection(observed) for entrance in site.entrances]
    ways_in = shapely.union_all([observed.boundary.intersection(site.walkable), *doors])
    band = ways_in.buffer(width).intersection(observed)
    shapely.prepare(band)
    return band
