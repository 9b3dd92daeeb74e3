"""The automaton's constants, none of which the paper states but the cell and the step."""

import numpy as np
from pydantic import Field

from pedtwin.core.settings import Settings


class AutomatonRules(Settings):
    """How walkers choose among cells."""

    cell: float = Field(0.5, ge=0.4, le=2)
    """The side of a cell, in metres."""
    step: float = Field(0.4, ge=0.1, le=10)
    """Seconds between moves."""
    static_weight: float = Field(-1.0, ge=-100, lt=0)
    """β_s. It is negative, so that walkers go down the static field."""
    dynamic_weight: float = Field(1.0, ge=-100, le=100)
    """β_d. Trails attract above 0 and repel below it; 0 turns the dynamic field off."""
    deposit: float = Field(1.0, gt=0, le=100)
    """α: what a walker adds to the dynamic field of the cell that it moves to."""
    half_life: float = Field(1.0, gt=0, le=50)
    """Steps in which the dynamic field halves."""
    faintest: float = Field(0.05, ge=1e-3, le=100)
    """ε: a value of the dynamic field that fades below this becomes 0."""

    @property
    def weights(self) -> tuple[float, float]:
        return self.static_weight, self.dynamic_weight

    @property
    def fading(self) -> float:
        """The share of the dynamic field that outlasts a step."""
        return float(0.5 ** (1 / self.half_life))

    def lay_trail(self, dynamic: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
        """Fade the dynamic field in place, then mark the cells that walkers have moved to."""
        dynamic *= self.fading
        dynamic[dynamic < self.faintest] = 0.0
        np.add.at(dynamic, after[after != before], self.deposit)
