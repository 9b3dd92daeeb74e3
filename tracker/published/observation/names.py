"""The names of the observation models."""

from pedtwin.core.errors import InputError, suggest

_FORMS = {"": 0.0, "-exp5": 5.0, "-exp10": 10.0}
_POWERS = {"-0.5": 0.5, "-1": 1.0, "-2": 2.0}
_FAMILIES = {
    "colour": _FORMS,
    "weighted-colour": _FORMS,
    "range": _POWERS,
    "relative-range": _POWERS,
    "d1": _FORMS,
    "d2": _FORMS,
}
CANDIDATES = {
    family + suffix: (family, constant)
    for family, variants in _FAMILIES.items()
    for suffix, constant in variants.items()
}
"""The 18 candidates: each one's family, and its sharpness or power."""
PUBLISHED_MODEL = "colour*range-2"


def factors(name: str) -> list[str]:
    """The models that a name multiplies: each a candidate or a `module:Class`."""
    parts = [part.strip() for part in name.split("*")]
    for part in parts:
        if part not in CANDIDATES and ":" not in part:
            remedy = suggest(part, CANDIDATES)
            raise InputError(f"no observation model '{part}'; {remedy}, or module:Class")
    return parts
