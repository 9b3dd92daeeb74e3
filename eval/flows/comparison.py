"""Setting the true figures, and the errors, beside those from the tracks."""

import pandas as pd

_KEYS = {
    "gate_choice": ["origin", "gate"],
    "origin_destination": ["origin", "destination"],
    "lines": ["line"],
    "line_counts": ["line", "time"],
    "speed_map": ["x", "y"],
    "space": ["frame", "time"],
    "space_map": ["x", "y", "floor_area"],
}
_ZERO_WHEN_ABSENT = ("people", "samples", "density")


def with_truth(
    found: dict[str, pd.DataFrame], true: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Each figure `name` gains `true_name` and, if it is a number, `name_error`."""
    return found | {name: _compare(found[name], true[name], keys) for name, keys in _KEYS.items()}


def _compare(found: pd.DataFrame, true: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    figures = [name for name in found if name not in keys]
    renamed = true.rename(columns={name: f"true_{name}" for name in figures})
    both = found.merge(renamed, on=keys, how="outer")
    table = both[keys].copy()
    for name in figures:
        for column in (name, f"true_{name}"):
            values = both[column]
            is_count = name in _ZERO_WHEN_ABSENT
            table[column] = values.fillna(0).astype(found[name].dtype) if is_count else values
        if found[name].dtype.kind in "if":
            table[f"{name}_error"] = table[name] - table[f"true_{name}"]
    return table
