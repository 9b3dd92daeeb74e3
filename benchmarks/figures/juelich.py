"""The simulated crowd beside the Jülich experiments, both measured by PedPy.

    python benchmarks/figures/juelich.py [--plot docs/images/speed-density.png]

It also counts the traffic of `gates`. With PEDTWIN_DATA set, the real runs are measured too.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pedpy
import shapely

from pedtwin.sim.crowd.simulation import simulate_crowd
from pedtwin.sim.loading import read_scenario
from pedtwin.sim.scenario import Scenario

SEEDS = range(100, 105)
CORRIDOR_RUNS = {  # People/m², m/s and the steady frames.
    "uo-050-180-180": (0.50, 1.34, (211, 800)),
    "uo-145-180-180": (1.56, 0.99, (300, 1097)),
    "uo-180-180-070": (3.06, 0.34, (500, 1399)),
}
CORRIDOR_AREA = [(0, -2), (1.8, -2), (1.8, 0), (0, 0)]
TWO_WAY_AREA = [(-2, 13), (2, 13), (2, 17), (-2, 17)]
CURVE = (0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.56, 2.0, 2.5, 3.06, 3.5, 4.0)


def box(left: float, bottom: float, right: float, top: float) -> list[tuple[float, float]]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def corridor(density: float, seed: int, duration: float = 90.0) -> Scenario:
    """The experiments' 1.8 m corridor, walked toward −y."""
    entrances = [
        {"name": "in", "polygon": box(0, 6, 1.8, 8)},
        {"name": "out", "polygon": box(0, -8, 1.8, -6.5)},
    ]
    site = {"floor": box(0, -8, 1.8, 8), "area": box(0, -4, 1.8, 2), "entrances": entrances}
    flows = [{"origin": "in", "to": {"out": 1}, "per_minute": 60}]
    crowd = {"density": density, "flows": flows, "warm_up": 60}
    camera = {"aim": (0.9, -1)}
    return Scenario.model_validate(
        {"seed": seed, "duration": duration, "site": site, "crowd": crowd, "camera": camera}
    )


def bottleneck(seed: int) -> Scenario:
    """75 people before the 0.5 m opening of run 040_c_56_h-."""
    side = [(0.25, -1.1), (2.8, -1.1), (2.8, 0), (0.4, 0), (0.25, -0.15)]
    site = {
        "floor": box(-2.8, -4, 2.8, 6.7),
        "walls": [{"polygon": side}, {"polygon": [(-x, y) for x, y in side]}],
        "entrances": [
            {"name": "in", "polygon": box(-2.8, 0.5, 2.8, 6.7)},
            {"name": "out", "polygon": box(-2.8, -4, 2.8, -3)},
        ],
    }
    crowd = {"trains": [{"origin": "in", "to": {"out": 1}, "people": 75, "over": 0}], "warm_up": 0}
    return Scenario.model_validate(
        {"seed": seed, "duration": 100, "site": site, "crowd": crowd, "camera": {"aim": (0, 0)}}
    )


def two_way(seed: int, duration: float = 600.0) -> Scenario:
    return read_scenario("counterflow", {"seed": seed, "duration": duration})


def trajectories(scenario: Scenario) -> pedpy.TrajectoryData:
    states = list(simulate_crowd(scenario))
    table = pd.DataFrame(np.concatenate([state.position for state in states]), columns=["x", "y"])
    table["id"] = [walker.id for state in states for walker in state.walkers]
    table["frame"] = np.repeat(np.arange(len(states)), [len(state.walkers) for state in states])
    return pedpy.TrajectoryData(data=table, frame_rate=scenario.camera.fps)


def density_and_speed(tracks: pedpy.TrajectoryData, corners: list) -> pd.DataFrame:
    """Classic density and mean speed in each frame. An empty area has no speed."""
    area = pedpy.MeasurementArea(corners)
    speeds = pedpy.compute_individual_speed(
        traj_data=tracks,
        frame_step=round(0.3 * tracks.frame_rate),
        speed_calculation=pedpy.SpeedCalculation.BORDER_SINGLE_SIDED,
    )
    speed = pedpy.compute_mean_speed_per_frame(
        traj_data=tracks, individual_speed=speeds, measurement_area=area
    )
    density = pedpy.compute_classic_density(traj_data=tracks, measurement_area=area)
    frames = density.reset_index(drop=True).merge(speed.reset_index(drop=True), on="frame")
    frames.loc[frames["density"] == 0, "speed"] = np.nan
    return frames.set_index("frame")[["density", "speed"]]


def opening_flow(tracks: pedpy.TrajectoryData) -> float:
    """People a second over the opening, from the first crossing to the last."""
    line = pedpy.MeasurementLine([(0.4, 0), (-0.4, 0)])
    frames = pedpy.compute_n_t(traj_data=tracks, measurement_line=line)[1]["frame"]
    return float((len(frames) - 1) * tracks.frame_rate / np.ptp(frames))


def lane_order(tracks: pedpy.TrajectoryData) -> float:
    """Mean of ((with − against)/(with + against))² in strips 0.5 m by 10 m; 1 for perfect lanes."""
    rows = tracks.data[["frame", "id", "x", "y"]].copy()
    rows["way"] = np.sign(rows.groupby("id")["x"].transform("last"))
    rows = rows[(rows["x"].abs() < 5) & (rows["frame"] < rows["frame"].max() - 200)]
    return float((rows.groupby(["frame", rows["y"] // 0.5])["way"].transform("mean") ** 2).mean())


def gates_traffic(seed: int) -> dict[str, float]:
    scenario = read_scenario("gates", {"seed": seed})
    tracks, area = trajectories(scenario), scenario.plan.measured
    inside = tracks.data[shapely.contains_xy(area, tracks.data["x"], tracks.data["y"])]
    return {
        "people": inside["id"].nunique(),
        "mean in view": len(inside) / scenario.frames,
        "most in view": inside.groupby("frame").size().max(),
        "m/s": density_and_speed(tracks, list(area.exterior.coords))["speed"].mean(),
    }


def weidmann(density: np.ndarray) -> np.ndarray:
    return 1.34 * (1 - np.exp(-1.913 * (1 / density - 1 / 5.4)))


def real_frames(folder: Path, run: str) -> pd.DataFrame:
    tracks = pedpy.load_trajectory(
        trajectory_file=folder / "juelich" / f"{run}.txt",
        default_frame_rate=16.0,
        default_unit=pedpy.TrajectoryUnit.CENTIMETER,
    )
    return density_and_speed(tracks, CORRIDOR_AREA).loc[slice(*CORRIDOR_RUNS[run][2])]


def plot(curve: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    if folder := os.environ.get("PEDTWIN_DATA"):
        real = pd.concat([real_frames(Path(folder), run) for run in CORRIDOR_RUNS]).iloc[::4]
        axes.plot(real["density"], real["speed"], ".", color="0.75", label="Jülich, single frames")
    densities = np.linspace(0.1, 4.2, 100)
    axes.plot(densities, weidmann(densities), "--", color="0.3", label="Weidmann")
    axes.plot(curve["density"], curve["speed"], "o-", label="simulated, five seeds")
    density, speed, _ = zip(*CORRIDOR_RUNS.values(), strict=True)
    axes.errorbar(density, speed, 0.15, fmt="s", capsize=4, label="Jülich, run means ± 0.15 m/s")
    axes.set(xlabel="people/m²", ylabel="m/s", xlim=(0, 4.3), ylim=(0, 1.8))
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    means = {
        (held, seed): density_and_speed(trajectories(corridor(held, seed)), CORRIDOR_AREA).mean()
        for held in CURVE
        for seed in SEEDS
    }
    by_density = pd.DataFrame(means).T.groupby(level=0)
    curve = by_density.mean().assign(speed_sd=by_density["speed"].std())
    curve["real"] = pd.Series({density: speed for density, speed, _ in CORRIDOR_RUNS.values()})
    print("corridor, by density held", curve.round(2).to_string(na_rep=""), sep="\n")
    flows = [opening_flow(trajectories(bottleneck(seed))) for seed in SEEDS]
    print(f"0.5 m opening: {np.mean(flows):.2f} ± {np.std(flows, ddof=1):.2f} people/s (real 1.15)")
    print("two-way for ten minutes (real 1.01 people/m², 1.02 m/s)")
    for seed in SEEDS:
        tracks = trajectories(two_way(seed))
        frames = density_and_speed(tracks, TWO_WAY_AREA)
        slowest = frames["speed"].groupby(frames.index // 450).mean().min()
        print(
            f"  seed {seed}: {frames['density'].mean():.2f} people/m², "
            f"{frames['speed'].mean():.2f} m/s, slowest minute {slowest:.2f} m/s, "
            f"lane order {lane_order(tracks):.2f}"
        )
    if folder := os.environ.get("PEDTWIN_DATA"):
        real = pedpy.load_trajectory(trajectory_file=Path(folder, "juelich/bi_corr_400_b_03.txt"))
        print(f"  real: lane order {lane_order(real):.2f}")
    traffic = pd.DataFrame([gates_traffic(seed) for seed in SEEDS])
    print("gates (published 149, 16, 30, 1.2)", traffic.agg(["mean", "std"]).round(2), sep="\n")
    if arguments.plot:
        plot(curve, arguments.plot)


if __name__ == "__main__":
    main()
