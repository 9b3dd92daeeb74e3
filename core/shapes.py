"""Floor geometry in settings: written as corner points, WKT or a .wkt file; held as WKT."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import BeforeValidator, ValidationInfo

from pedtwin.core.limits import MAX_SETTINGS_BYTES
from pedtwin.core.settings import find_file, path_as_text
from pedtwin.core.text import read_text

Point = tuple[float, float]


@lru_cache(maxsize=1024)
def geometry(wkt: str) -> shapely.Geometry:
    """The shapely form of a `Shape`."""
    return shapely.from_wkt(wkt)


def polygons(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """The polygons with any area in a geometry of any type."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and part.area > 0]


def _to_wkt(value: Any, info: ValidationInfo) -> str:
    value = path_as_text(value)
    if isinstance(value, str) and value.lower().endswith(".wkt"):
        value = read_text(find_file(value, info), max_bytes=MAX_SETTINGS_BYTES)
    try:
        with np.errstate(invalid="ignore"):
            if isinstance(value, str):
                value = shapely.from_wkt(value.strip())
            elif not isinstance(value, shapely.Geometry):
                value = shapely.Polygon(np.array(value, dtype=float))
    except NotImplementedError as error:
        raise ValueError("has curves; export it with straight segments") from error
    except (shapely.errors.ShapelyError, ValueError, TypeError) as error:
        raise ValueError(
            "is not a polygon; give three or more [x, y] corners, WKT text or a .wkt file"
        ) from error
    # Part by part, since drawings often hold rooms that share a wall.
    for part in shapely.get_parts(shapely.get_parts(value)):
        if not part.is_valid:
            reason = shapely.is_valid_reason(part)
            raise ValueError(f"is not a simple polygon ({reason}); list its corners in order")
    parts = polygons(shapely.force_2d(value))
    if not parts:
        raise ValueError("encloses no area; give a polygon")
    whole = parts[0] if len(parts) == 1 else shapely.union_all(parts)
    return str(shapely.to_wkt(whole, rounding_precision=6))


Shape = Annotated[str, BeforeValidator(_to_wkt)]
