"""Static fields on a site, which follow the state of its gates."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pedtwin.core.automaton.grid import logarithm
from pedtwin.core.errors import InputError, suggest
from pedtwin.sim.crowd.automaton.lattice import Lattice
from pedtwin.sim.scenario import Scenario

# Metres added to a route through a passage that admits nobody just now.
_BUSY, _ONCOMING, _CLOSED = 1.0, 5.0, 1000.0


class Routes:
    """Distances to each entrance in use, and the moves that the gates allow."""

    def __init__(self, scenario: Scenario, lattice: Lattice) -> None:
        self._lattice, self._gates = lattice, scenario.site.gates
        self._step = scenario.crowd.floor_field.step
        patches = {entrance.name: entrance.outline for entrance in scenario.site.entrances}
        sources = (*scenario.crowd.flows, *scenario.crowd.trains)
        self.names = list(dict.fromkeys(name for s in sources for name in (s.origin, *s.to)))
        """The entrances in use. A walker's label is an index into these."""
        for name in self.names:
            if name not in patches:
                raise InputError(
                    f"{scenario.name}: crowd: site.entrances has no '{name}'; "
                    f"{suggest(name, patches)}"
                )
        self._patches = [lattice.cells_on(patches[name]) for name in self.names]
        self._free_at = np.full(len(self._gates), -np.inf)
        self._set_costs(np.zeros(2 * len(self._gates)))
        self.spots: dict[tuple[str, str], np.ndarray] = {}
        """For an origin and a destination, the cells on which a walker may start."""
        for origin, to in ((s.origin, to) for s in sources for to, share in s.to.items() if share):
            cells = self._patches[self.names.index(origin)]
            usable = np.isfinite(self.distances[self.names.index(to), cells])
            self.spots[origin, to] = cells[usable & (lattice.lane[cells] < 0)]
            if not len(self.spots[origin, to]):
                raise InputError(
                    f"{scenario.name}: site.entrances: exit '{to}' cannot be reached from "
                    f"'{origin}' on cells of {lattice.cell:g} m; widen the way, and check the "
                    "'way' and 'direction' of gates"
                )

    def look_at_gates(self, time: float, passages: np.ndarray) -> None:
        """Bar the passages that are closed, not ready, or opposite to one of those in use."""
        costs = np.repeat(np.where(time + 1e-9 < self._free_at, _BUSY, 0.0), 2)
        costs[passages[passages >= 0] ^ 1] = _ONCOMING
        for number, gate in enumerate(self._gates):
            if any(start <= max(time, 0.0) < end for start, end in gate.closed):
                costs[2 * number : 2 * number + 2] = _CLOSED
        if not np.array_equal(costs, self._costs):
            self._set_costs(costs)

    def admit(self, gate: int, time: float) -> None:
        # Counting from when it was due keeps the rate exact, whatever the step.
        due = self._free_at[gate] if time - self._free_at[gate] < self._step else time
        self._free_at[gate] = due + 60 / self._gates[gate].per_minute

    def _set_costs(self, costs: np.ndarray) -> None:
        lattice, count = self._lattice, len(self._lattice.points)
        self._costs, extra = costs, np.append(costs, 0.0)[lattice.entry]
        self.neighbours = lattice.neighbours.copy()
        # Nobody may wait where someone is about to come out.
        barred = (extra > 0) | np.append(costs == _ONCOMING, False)[lattice.approach]
        self.neighbours[lattice.start[barred], lattice.slot[barred]] = -1
        lengths = (lattice.length + extra) / lattice.cell
        backward = csr_array((lengths, (lattice.end, lattice.start)), shape=(count, count))
        self.distances = np.full((len(self.names), count), np.inf)
        for label, cells in enumerate(self._patches):
            if len(cells):
                self.distances[label] = dijkstra(backward, indices=cells, min_only=True)
        self.log_distances = logarithm(self.distances)
