#!/usr/bin/python3
"""Draws the times that estimator_scaling measured."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

Series = dict[str, list[tuple[float, float]]]


def read(path: Path) -> dict[str, Series]:
    """Each regime's variants, with their sizes and times."""
    regimes: dict[str, Series] = defaultdict(lambda: defaultdict(list))
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            point = float(row["count"]), float(row["seconds"])
            regimes[row["regime"]][row["variant"]].append(point)
    return regimes


def draw(regimes: dict[str, Series]) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, len(regimes), sharey=True, squeeze=False)[0]
    for panel, (regime, variants) in zip(panels, regimes.items()):
        for variant, points in variants.items():
            style = "--s" if "grid" in variant else "-o"
            panel.loglog(*zip(*points), style, markersize=3, label=variant)
        panel.set(title=regime, xlabel="particles and receptors")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("seconds")
    panels[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="estimator_scaling.csv")
    parser.add_argument("picture", type=Path, help="a .png, .svg or .pdf to write")
    arguments = parser.parse_args()
    try:
        draw(read(arguments.table)).savefig(arguments.picture, dpi=110)
    except (OSError, KeyError, ValueError) as error:
        parser.exit(1, f"cannot draw {arguments.table}: {error!r}\n")
    print(f"Wrote {arguments.picture}")


if __name__ == "__main__":
    main()
