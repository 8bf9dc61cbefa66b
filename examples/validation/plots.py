"""Draws the CSV files of the validation programs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

Rows = NDArray[Any]


def puff_figures(rows: Rows) -> Figure:
    titles = {
        4: "4 and 5: y = 0, z = 1 m",
        6: "6: z = 1 m",
        7: "7: z = 3 m",
        8: "8: z = 1 m, mirrored",
        9: "9: z = 3 m, 20,000 particles",
        10: "10: 10,000 particles, h = 6 m",
    }
    styles = {"boxes": "k.", "epanechnikov": "C0--", "quadweight": "C1-"}
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for panel, (number, title) in zip(panels, titles.items()):
        for time in np.unique(rows["t"]):
            curve = rows[(rows["figure"] == number) & (rows["t"] == time)]
            for name, style in styles.items():
                panel.semilogy(curve["x"], curve[name], style, markersize=2, linewidth=1)
        panel.set(title=f"Figure {title}", ylim=(1e-5, 0.02))
    panels[0].legend(styles)
    figure.supxlabel("x (m), at 10, 20 ... 60 s")
    figure.supylabel("C / Q (1/m³)")
    return figure


def prairie_grass_profile(rows: Rows) -> Figure:
    styles = {"observed": "ko", "kernel_5000": "C1-", "box_5000": "C0x", "box_50000": "C2+"}
    figure = Figure(figsize=(6, 4), layout="constrained")
    panel = figure.subplots()
    for name, style in styles.items():
        panel.plot(rows[name], rows["z"], style, label=name.replace("_", ", "))
    panel.set(xlabel="u* Cy / Q (1/m)", ylabel="z (m)", title="The tower at 100 m")
    panel.legend()
    return figure


def linear_diffusivity(rows: Rows) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for number, panel in enumerate(figure.subplots(2, 3).flat, 1):
        own = rows[rows["figure"] == number]
        for steps in np.unique(own["steps"]):
            curve = own[own["steps"] == steps]
            panel.plot(curve["z"], curve["simulated"], ".", label=f"steps: {steps:.0f}")
        panel.plot(curve["z"], curve["exact"], "k-", linewidth=1, label="exact")
        scheme = "Gaussian" if number in (4, 6) else "Ermak-Nasstrom"
        panel.set(title=f"Figure {number}: {scheme}, from {own['start'][0]:.0f}")
        panel.set_ylim(0, 1.3 * own["exact"].max())
        panel.legend()
    figure.supxlabel("z")
    figure.supylabel("density")
    return figure


def pic_cloud(rows: Rows) -> Figure:
    figure = Figure(figsize=(8, 4), layout="constrained")
    for ground, panel in enumerate(figure.subplots(1, 2, sharey=True)):
        curve = rows[rows["ground"] == ground]
        panel.plot(curve["gaussian"], curve["z"], "k-", linewidth=1, label="Gaussian cloud")
        panel.plot(curve["c"], curve["z"], "C1.", label="particle-in-cell")
        panel.set(title="With a ground" if ground else "With no ground", xlabel="1/m")
    panel.legend()
    figure.supylabel("z (m)")
    return figure


def shear_flow(rows: Rows) -> Figure:
    tgs = 8
    names = {0: "Thomson, isotropic", 1: "Thomson, full stress", 2: "Sc = 0.72", 4: "TLS",
             tgs: "TGS"}
    towers = np.unique(rows["x"])
    figure = Figure(figsize=(11, 3.5), layout="constrained")
    peaks, profiles, ages, numbers = figure.subplots(1, 4)
    for model, name in names.items():
        own = rows[rows["model"] == model]
        peaks.semilogy(towers, [own["c_over_q"][own["x"] == x].max() for x in towers], label=name)
        first = own[own["x"] == towers[0]]
        profiles.plot(first["c_over_q"] / first["c_over_q"].max(), first["z"])
    for x in towers:
        tower = rows[(rows["model"] == tgs) & (rows["x"] == x)]
        ages.semilogx(tower["t_over_tl"], tower["z"], "k-", linewidth=1)
        numbers.plot(tower["schmidt"], tower["z"], "k-", linewidth=1)
    peaks.set(title="Figure 6: the maxima", xlabel="x (m)", ylabel="C / Q (s/m³)")
    peaks.legend(fontsize="small")
    profiles.set(title="Figure 7: the first tower", xlabel="C over its maximum", ylabel="z (m)")
    ages.set(title="Figure 12: each tower, TGS", xlabel="flight time / TL")
    numbers.set(title="The same", xlabel="Schmidt number")
    return figure


def cube(rows: Rows) -> Figure:
    tracer = LogNorm(0.01, 10, clip=True)
    slices = [
        ("14: C, Sc = 0.72", 0, 2, "c", tracer),
        ("14: C, TGS", 1, 2, "c", tracer),
        ("17: pressure coefficient", 2, 2, "cp", Normalize(-1, 1.5)),
        ("15: C, Sc = 0.72", 0, 1, "c", tracer),
        ("15: C, TGS", 1, 1, "c", tracer),
        ("18: TKE at the trailing edge", 2, 0, "tke", Normalize()),
        ("16: TL", 2, 1, "tl", LogNorm()),
        ("16: flight time / TL", 2, 1, "t_over_tl", LogNorm(0.05, 50)),
        ("16: Schmidt number", 2, 1, "schmidt", LogNorm(0.2, 20)),
    ]
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    panels = figure.subplots(3, 3, gridspec_kw={"height_ratios": [2, 1, 1]}).flat
    for panel, (title, run, normal, name, scale) in zip(panels, slices):
        plane = rows[(rows["run"] == run) & (rows["normal"] == normal)]
        axes = [axis for axis in "xyz" if axis != "xyz"[normal]]
        (across, column), (up, row) = (np.unique(plane[a], return_inverse=True) for a in axes)
        values = np.full((len(up), len(across)), np.nan)
        values[row, column] = np.maximum(plane[name], 1e-9) if name == "c" else plane[name]
        if name in ("t_over_tl", "schmidt"):
            values[row, column] = np.where(plane["c"] > 1e-4, plane[name], np.nan)
        figure.colorbar(panel.pcolormesh(across, up, values, norm=scale, shading="nearest"))
        panel.set(title=f"Figure {title}", xlabel=axes[0], ylabel=axes[1])
    return figure


OF_PROGRAM: dict[str, Callable[[Rows], Figure]] = {
    draw.__name__: draw
    for draw in (
        puff_figures, prairie_grass_profile, linear_diffusivity, pic_cloud, shear_flow, cube
    )
}
