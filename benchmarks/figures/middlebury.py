"""The matcher on Middlebury's Motorcycle pair."""

import os
from pathlib import Path

import cv2
import numpy as np

from pedtwin.core.stereo.matching import StereoMatcher


def disparities(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Matched and true disparity (NaN for none), with the occlusion mask."""
    text = dict(line.strip().split("=") for line in (folder / "calib.txt").read_text().splitlines())
    focal, baseline = float(text["cam0"].strip("[ ").split()[0]), float(text["baseline"]) / 1000
    left, right = (cv2.imread(folder / f"im{k}.png", cv2.IMREAD_COLOR_RGB) for k in (0, 1))
    near = focal * baseline / int(text["ndisp"])
    depth = StereoMatcher(focal=focal, baseline=baseline, near=near, far=65).depth(left, right)
    # Not by OpenCV, which divides by the header's scale; Middlebury means only its sign.
    stored = (folder / "disp0GT.pfm").read_bytes()[-4 * depth.size :]
    true = np.frombuffer(stored, "<f4").reshape(depth.shape)[::-1]
    visible = cv2.imread(folder / "mask0nocc.png", cv2.IMREAD_GRAYSCALE) == 255
    found = focal * baseline / np.where(depth > 0, depth, np.nan)
    return found, np.where(np.isfinite(true), true, np.nan), visible


def main() -> None:
    folder = Path(os.environ["PEDTWIN_DATA"]) / "middlebury" / "Motorcycle"
    found, true, visible = disparities(folder)
    print("| pixels | with depth (%) | median error (px) | off by 1 px (%) | off by 2 px (%) |")
    print("| --- " * 5 + "|")
    for name, chosen in (("seen by both cameras", visible), ("all", np.isfinite(true))):
        error = np.abs(found - true)[chosen]
        matched = error[np.isfinite(error)]
        print(
            f"| {name} | {100 * len(matched) / len(error):.1f} | {np.median(matched):.2f} "
            f"| {100 * np.mean(matched > 1):.1f} | {100 * np.mean(matched > 2):.1f} |"
        )


if __name__ == "__main__":
    main()
