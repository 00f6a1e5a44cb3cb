"""Model-generated images, traces and scans whose answers are known.

`python -m tests.host.analyse.specimens examples` writes the examples again.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import tmm
from PIL import Image

EXAMPLES = Path(__file__).parents[3] / "examples"
WAVELENGTH_NM = 543.5


@cache
def _period(index, wall):
    depths = np.linspace(0, WAVELENGTH_NM / (2 * index), 101)
    stack = [wall, index, 1]
    return depths, [tmm.coh_tmm("s", stack, [np.inf, d, np.inf], 0, WAVELENGTH_NM)["R"] for d in depths]


def tmm_reflectivity(thickness_nm, index=1.357, wall=1.46):
    depths, values = _period(index, wall)
    return np.interp(thickness_nm % depths[-1], depths, values)


def meniscus_nm(x_um, curvature, flat_nm=30):
    radius = 1e6 / curvature
    return flat_nm + 1e3 * (radius - np.sqrt(radius**2 - np.clip(x_um, 0, 0.9 * radius) ** 2))


def fringe_image(curvature, um_per_pixel, angle_deg, *, shape=(240, 320), noise=0.03, index=1.357, seed=0):
    """From 0 to about 1, lit from one side and vignetted."""
    y, x = np.indices(shape) - np.array(shape)[:, None, None] / 2
    angle = np.radians(angle_deg)
    along = x * np.cos(angle) - y * np.sin(angle) + 0.3 * min(shape)
    grey = tmm_reflectivity(meniscus_nm(along * um_per_pixel, curvature), index)
    light = (1 + 0.4 * x / shape[1] - 0.2 * y / shape[0]) * np.exp(-(x**2 + y**2) / max(shape) ** 2)
    return 0.7 * light * grey / grey.max() + np.random.default_rng(seed).normal(0, noise, shape)


def bell_w(degrees, top_c, width_k, joules, rate=10):
    return (
        joules
        * rate
        / 60
        * np.exp(-0.5 * ((degrees - top_c) / width_k) ** 2)
        / (width_k * np.sqrt(2 * np.pi))
    )


def save(path, header, *columns, fmt="%.7g"):
    np.savetxt(path, np.column_stack(columns), fmt, ",", header=header, comments="", encoding="utf-8")
    return path


# Figures that share no code with the product, to go with examples/lee-channel.toml.
FLOW_KG_S, AIR_KG_M3, AIR_PA_S, WALL_KG_M3, SECONDS, AREA_M2 = (
    0.014692,
    1.1924,
    1.8351e-5,
    4.789e-4,
    5400,
    2.4e-3,
)
_SC = 2.28 * (296.15 / 298.16) ** -0.1526
H0_M_S = 0.023 * (4 * FLOW_KG_S / AIR_PA_S / 0.1905) ** 0.8 * _SC**0.4 * AIR_PA_S / AIR_KG_M3 / _SC / 0.04572
RATIOS = np.array([1.9, 1.6, 1.45, 1.4, 1.35, 1.35, 1.5, 1.9, 2.5, 2.9, 2.8, 2.5, 2.25, 2.1, 1.95, 1.9])


def losses_kg():
    losses, carried = [], FLOW_KG_S / AIR_KG_M3 * SECONDS
    for swept in RATIOS * H0_M_S * AREA_M2 * SECONDS:
        losses.append(swept * (WALL_KG_M3 - sum(losses) / carried) / (1 + swept / carried / 2))
    return np.array(losses)


def field(x, y):
    """Sh/Sh0 over segment 10, whose mean is that segment's."""
    return RATIOS[9] * (1 + 0.25 * np.cos(np.pi * x / 60) * np.sin(np.pi * y / 40) + 0.15 * (y / 20 - 1))


def scans(pitch=2.0, noise_mm=2e-4, tilt=1.0):
    x, y = (a.ravel() for a in np.meshgrid(np.arange(-3, 64, pitch), np.arange(-3, 44, pitch)))
    rim = (x < 0) | (x > 60) | (y < 0) | (y > 40)
    depth = 1e3 * losses_kg()[9] / AREA_M2 / 1145 * field(x, y) / RATIOS[9]
    cast = np.where(rim, 0, 0.02 * np.sin(x / 9) - 0.01)
    noise = np.random.default_rng(1).normal(0, noise_mm, (2, len(x)))
    before = cast + tilt * (0.002 * x - 0.001 * y) + 1.5 + noise[0]
    after = cast - np.where(rim, 0, depth) + tilt * (0.003 * y - 0.001 * x) + 1.2 + noise[1]
    return x, y, before, after, rim


def write_examples(folder):
    random = np.random.default_rng(2)
    pixels = np.clip(255 * fringe_image(1800, 0.5, 25, shape=(150, 200)), 0, 255)
    Image.fromarray(pixels.astype(np.uint8)).save(folder / "fringes.png")
    degrees = np.arange(25, 200, 0.25)
    flow = -1e3 * bell_w(degrees, 105, 9, 14.4) - 2 - 0.02 * degrees + random.normal(0, 0.1, len(degrees))
    save(folder / "calorimetry.csv", "temperature_c,heat_flow_mw", degrees, flow, fmt="%.2f")
    start = np.repeat(random.uniform(60, 64, 16), 5)
    run, blank = 1e3 * np.repeat(losses_kg(), 5), 0.002
    weights = np.array([start, start - run - blank, start - 0.3, start - 0.3 - blank])
    header = "segment,before_g,after_g,blank_before_g,blank_after_g"
    noisy = weights + random.normal(0, 1e-4, weights.shape)
    save(
        folder / "lee-weighings.csv",
        header,
        np.repeat(np.arange(1, 17), 5),
        *noisy,
        fmt=["%d"] + ["%.4f"] * 4,
    )
    x, y, before, after, rim = scans()
    for name, z in (("before", before), ("after", after)):
        save(
            folder / f"lee-scan-{name}.csv",
            "x_mm,y_mm,z_mm,rim",
            x,
            y,
            z,
            rim,
            fmt=["%g", "%g", "%.4f", "%d"],
        )


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
