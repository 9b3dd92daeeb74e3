"""A site and its demand, turned into the tables that walkers find their way by."""

import numpy as np
import shapely

from pedtwin.core.errors import InputError, suggest
from pedtwin.core.site import Gate
from pedtwin.sim.crowd.walking.cells import index_walls
from pedtwin.sim.crowd.walking.gates import MOUTH
from pedtwin.sim.crowd.walking.grid import RouteGrid
from pedtwin.sim.crowd.walking.records import FAR, GOAL, PASSAGE
from pedtwin.sim.scenario import Scenario

MOST_FIELDS = 1000


class Layout:
    """Goals, gate passages, route fields and walls.

    Gate lanes are left out of the fields, which splits the floor into regions joined by passages.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._name, site, crowd = scenario.name, scenario.site, scenario.crowd
        used = self._used_entrances(scenario)
        waypoints = sum(len(person.path) - 1 for person in crowd.people)
        count = len(used) + waypoints + 2 * len(site.gates)
        if count > MOST_FIELDS:
            raise InputError(
                f"{self._name}: {count} entrances, waypoints and gate sides are over the limit of "
                f"{MOST_FIELDS}; use flows or crowd.replay in place of scripted people"
            )
        floor = site.walkable.difference(shapely.union_all([gate.lane for gate in site.gates]))
        self.grid = RouteGrid(floor if floor.area else site.walkable, count)
        self._fields = [self.grid.clearance.astype(np.float32)]
        self._goals: list[tuple] = []
        self.spots: dict[str, np.ndarray] = {}
        """For each entrance in use, the world points on which a body fits."""
        self.exits: dict[str, int] = {}
        """The goal of each entrance in use."""
        for entrance in site.entrances:
            if entrance.name in used:
                self._add_entrance(entrance.name, entrance.outline)
        self.scripts = [self._add_script(scenario, k) for k in range(len(crowd.people))]
        """Each scripted person's starting point and first goal."""
        rows = [self._passage(gate, way) for gate in site.gates for way in ("in", "out")]
        self.passages = np.array(rows, dtype=PASSAGE)
        self.goals = np.array(self._goals, dtype=GOAL)
        self.fields = np.stack(self._fields)
        """(field, row, column). Field 0 is the clearance from walls."""
        self._fields.clear()
        self.onward = self._onward_lengths()
        """(passage, goal): the route's length from the passage's mouth."""
        self.walls, self.wall_starts = index_walls(site, self.grid.corner, self.grid.size)
        self._check_routes(scenario)

    def route_length(self, points: np.ndarray, goal: int) -> np.ndarray:
        """Metres to a goal from world points (n, 2), through gates if need be; FAR for no way."""
        cells = self.grid.index(points)
        best = self.fields[self.goals["field"][goal]][cells].astype(float)
        for field, onward in zip(self.passages["field"], self.onward[:, goal], strict=True):
            if field >= 0:
                best = np.minimum(best, self.fields[field][cells] + onward)
        return np.asarray(np.minimum(best, FAR))

    def _used_entrances(self, scenario: Scenario) -> set[str]:
        known = [entrance.name for entrance in scenario.site.entrances]
        used = set()
        for key in ("flows", "trains"):
            for index, source in enumerate(getattr(scenario.crowd, key)):
                for part, name in [("origin", source.origin), *(("to", to) for to in source.to)]:
                    if name not in known:
                        raise InputError(
                            f"{self._name}: crowd.{key}.{index}.{part}: site.entrances has no "
                            f"'{name}'; {suggest(name, known)}"
                        )
                    used.add(name)
        return used

    def _add_field(self, points: np.ndarray) -> int:
        self._fields.append(self.grid.distance_to(points))
        return len(self._fields) - 1

    def _add_entrance(self, name: str, outline: shapely.Geometry) -> None:
        grid = self.grid
        spots = grid.points(grid.inside(outline.intersection(grid.roomy)) & grid.free)
        if not len(spots):
            raise InputError(
                f"{self._name}: site.entrances: '{name}' cannot be reached, since no body fits on "
                f"it; make it reach at least {grid.narrowest:.2f} m into the walkable floor"
            )
        self.spots[name], self.exits[name] = spots, len(self._goals)
        self._goals.append((0.0, 0.0, 0.0, self._add_field(spots), False, -1))

    def _add_script(self, scenario: Scenario, index: int) -> tuple[np.ndarray, int]:
        person, first = scenario.crowd.people[index], len(self._goals)
        for step, point in enumerate(person.path):
            if self.grid.roomy.is_empty or not scenario.site.walkable.covers(shapely.Point(point)):
                raise InputError(
                    f"{self._name}: crowd.people.{index}.path.{step}: {list(point)} is in a wall "
                    "or off the floor; move it onto the walkable floor"
                )
            if step:
                spot = self.grid.snap(np.array(point))
                wait = person.waits[step] if step < len(person.waits) else 0.0
                after = first + step if step + 1 < len(person.path) else -1
                field = self._add_field(spot[None])
                self._goals.append((*(spot - self.grid.corner), wait, field, True, after))
        start = shapely.shortest_line(self.grid.roomy, shapely.Point(person.path[0])).coords[0]
        return np.array(start), first

    def _passage(self, gate: Gate, way: str) -> tuple:
        axis = np.array(gate.axis) * (1 if way == "in" else -1)
        mouth = np.array(gate.at) - axis * gate.length / 2
        ends = [mouth - MOUTH * axis, mouth + (gate.length + MOUTH) * axis]
        is_clear = all(np.hypot(*(self.grid.snap(end) - end)) < 2 * self.grid.cell for end in ends)
        is_usable = is_clear and gate.way in (way, "both")
        field = self._add_field(self.grid.snap(ends[0])[None]) if is_usable else -1
        shape = (*(mouth - self.grid.corner), *axis, gate.length, max(gate.width / 2 - 0.3, 0.0))
        return (*shape, 60 / gate.per_minute, -FAR, FAR, FAR, 0.0, field, False, -1, 0)

    def _onward_lengths(self) -> np.ndarray:
        """Shortest routes over the passages, never back into the region that one starts from."""
        passages, grid = self.passages, self.grid
        mouths = np.column_stack([passages["x"], passages["y"]]) + grid.corner
        axes = np.column_stack([passages["axis_x"], passages["axis_y"]])
        through = np.where(passages["field"] >= 0, passages["length"] + 2 * MOUTH, FAR)[:, None]
        beyond = mouths + axes * (passages["length"][:, None] + MOUTH)
        lengths = self.fields[:, *grid.index(beyond)].T + through
        direct, between = lengths[:, self.goals["field"]], lengths[:, passages["field"]]
        between[:, passages["field"] < 0] = FAR
        starts, ends = grid.region(mouths - MOUTH * axes), grid.region(beyond)
        onward = np.full(direct.shape, FAR)
        for region in np.unique(starts):
            returns = ((ends == region) & (starts != region))[:, None]
            best, before = np.where(returns, FAR, direct), None
            while before is None or (best < before).any():
                before = best
                for passage, ahead in enumerate(before):
                    best = np.minimum(best, np.where(returns, FAR, between[:, [passage]] + ahead))
            onward[starts == region] = best[starts == region]
        return np.minimum(onward, FAR)

    def _check_routes(self, scenario: Scenario) -> None:
        remedy = (
            f"open a way at least {self.grid.narrowest:.2f} m wide, and check the 'way' and "
            "'direction' of gates"
        )
        for source in (*scenario.crowd.flows, *scenario.crowd.trains):
            for name in (name for name, weight in source.to.items() if weight):
                if self.route_length(self.spots[source.origin], self.exits[name]).min() >= FAR:
                    raise InputError(
                        f"{self._name}: site.entrances: exit '{name}' cannot be reached from "
                        f"'{source.origin}'; {remedy}"
                    )
        for index, (point, first) in enumerate(self.scripts):
            for step, goal in enumerate(range(first, len(self.goals)), start=1):
                if self.route_length(point[None], goal)[0] >= FAR:
                    raise InputError(
                        f"{self._name}: crowd.people.{index}.path.{step}: cannot be reached from "
                        f"the point before it; {remedy}"
                    )
                if self.goals["next"][goal] < 0:
                    break
                point = self.grid.corner + np.array([self.goals[key][goal] for key in "xy"])
