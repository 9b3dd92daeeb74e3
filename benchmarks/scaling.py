"""How the cost of the whole command grows with people and duration, and how fast it starts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PEDTWIN = Path(sys.executable).with_name("pedtwin")


def command(*arguments: str) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [PEDTWIN, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: pedtwin {' '.join(arguments)}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def run(scenario: str, duration: float, *more: str) -> tuple[float, float, float]:
    """Seconds, peak memory in MB, and the mean number of people in the measured area."""
    with tempfile.TemporaryDirectory() as out:
        options = ("--seed", "100", "--depth", "modelled", "--duration", str(duration))
        seconds, memory = command("run", scenario, "--out", out, *options, *more)
        return seconds, memory, json.loads(Path(out, "metrics.json").read_text())["mean_people"]


def main() -> None:
    print(f"--help: {min(command('--help')[0] for _ in range(3)):.2f} s (target 0.5 s)")
    run("corridor", 1)  # Compiles the kernels.
    pairs = {
        "people": [run("corridor", 15, "--set", f"crowd.density={one}") for one in (0.2, 2)],
        "duration": [run("gates", duration) for duration in (25, 250)],
    }
    for name, (small, large) in pairs.items():
        print(
            f"10× the {name}: {small[0]:.1f} → {large[0]:.1f} s ({large[0] / small[0]:.1f}×), "
            f"{small[1]:.0f} → {large[1]:.0f} MB, {small[2]:.1f} → {large[2]:.1f} people in view"
        )


if __name__ == "__main__":
    main()
