"""Draws the CSV files of the validation programs."""

from collections.abc import Callable
from typing import Any

import numpy as np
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


OF_PROGRAM: dict[str, Callable[[Rows], Figure]] = {
    draw.__name__: draw
    for draw in (puff_figures, prairie_grass_profile, linear_diffusivity, pic_cloud)
}
