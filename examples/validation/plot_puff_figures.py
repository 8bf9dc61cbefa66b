#!/usr/bin/python3
"""Draws the curves that `puff_figures --out` saved."""

import argparse
from pathlib import Path
from typing import Any

import numpy
from matplotlib.figure import Figure
from numpy.typing import NDArray

TITLES = {
    4: "4 and 5: y = 0, z = 1 m",
    6: "6: z = 1 m",
    7: "7: z = 3 m",
    8: "8: z = 1 m, mirrored",
    9: "9: z = 3 m, 20,000 particles",
    10: "10: 10,000 particles, h = 6 m",
}
STYLES = {"boxes": "k.", "epanechnikov": "C0--", "quadweight": "C1-"}


def draw(table: Path) -> Figure:
    rows: NDArray[Any] = numpy.genfromtxt(table, delimiter=",", names=True)
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for panel, (number, title) in zip(panels, TITLES.items()):
        for time in numpy.unique(rows["t"]):
            curve = rows[(rows["figure"] == number) & (rows["t"] == time)]
            for name, style in STYLES.items():
                panel.semilogy(curve["x"], curve[name], style, markersize=2, linewidth=1)
        panel.set(title=f"Figure {title}", ylim=(1e-5, 0.02))
    panels[0].legend(STYLES)
    figure.supxlabel("x (m), at 10, 20 ... 60 s")
    figure.supylabel("C / Q (1/m³)")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="the CSV file")
    parser.add_argument("picture", type=Path, help="a .png, .svg or .pdf to write")
    arguments = parser.parse_args()
    try:
        draw(arguments.table).savefig(arguments.picture, dpi=90)
    except (OSError, ValueError) as error:
        parser.exit(1, f"cannot draw {arguments.table}: {error}\n")


if __name__ == "__main__":
    main()
