#!/usr/bin/python3
"""Draws a result of waft's, from CSV, NetCDF or VTK: a map, a vertical section or a profile.

Each of --x, --y, --z and --time keeps the nearest plane. Two axes that are left give a map or a
section, and one gives a profile. With all three left, a grid is shown at its lowest level.
"""

import argparse
import base64
import csv
import os
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[Any]
PLACES = ("x", "y", "z", "time")
ERROR = "_standard_error"
# CSV has no units, so these stand in for the command's own quantities.
UNITS = {"concentration": "kg m-3", "footprint": "s m-3", "per_emission": "s m-1", "mass": "kg"}


@dataclass
class Table:
    """A flat array for each coordinate and quantity."""

    columns: dict[str, Array]
    units: dict[str, str] = field(default_factory=dict)

    def keep(self, rows: Array) -> None:
        self.columns = {name: values[rows] for name, values in self.columns.items()}

    def varies(self, axis: str) -> bool:
        values = self.columns.get(axis)
        return values is not None and bool((values != values[0]).any())

    def is_grid(self, axes: list[str]) -> bool:
        nodes = np.prod([float(len(np.unique(self.columns[axis]))) for axis in axes])
        return bool(nodes == len(self.columns[axes[0]]))

    def label(self, name: str) -> str:
        usual = [unit for ending, unit in UNITS.items() if name.endswith(ending)]
        unit = "m" if name in PLACES[:3] else self.units.get(name, "".join(usual))
        return name.replace("_", " ") + (f" ({unit})" if unit not in ("", "1") else "")


def read_csv(path: Path) -> Table:
    with path.open(newline="", encoding="utf-8-sig") as file:
        columns = zip(*(row for row in csv.reader(file) if row))
        return Table({
            name: np.array(cells, dtype="datetime64[s]" if name == "time" else float)
            for name, *cells in columns if name != "name"
        })


def read_netcdf(path: Path, time: str | None) -> Table:
    import xarray

    with xarray.open_dataset(path.resolve()) as data:
        if time is not None and "time" in data.dims:
            data = data.sel(time=[np.datetime64(time)], method="nearest")
        names = [str(name) for name in data.variables if name != "name"]
        arrays = xarray.broadcast(*(data[name] for name in names))
        return Table({name: array.values.ravel() for name, array in zip(names, arrays)},
                     {name: data[name].attrs.get("units", "") for name in names})


def read_vtk(path: Path) -> Table:
    data = ElementTree.parse(path).getroot()[0]

    def contents(array: ElementTree.Element) -> bytes:
        return base64.b64decode(array.text or "")[8:]

    texts = {a.attrib["Name"]: contents(a)[:-1].decode() for a in data.iterfind("FieldData/Array")}
    if data.tag == "ImageData":
        origin, spacing, extent = (np.array(data.attrib[name].split(), dtype=float)
                                   for name in ("Origin", "Spacing", "WholeExtent"))
        steps = np.indices([int(last) + 1 for last in extent[:0:-2]]).reshape(3, -1)[::-1]
        points = origin + spacing * steps.T
    else:
        points = np.frombuffer(contents(data.findall("Piece/Points/DataArray")[0])).reshape(-1, 3)
    columns = {axis: points[:, "xyz".index(axis)] for axis in texts["axes"]}
    for array in data.iterfind("Piece/PointData/DataArray"):
        columns[array.attrib["Name"]] = np.frombuffer(contents(array))
    return Table(columns, {name: texts.get(name + "_units", "") for name in columns})


def read(path: Path, time: str | None) -> Table:
    suffix = path.suffix.lower()
    if suffix == ".nc":
        return read_netcdf(path, time)
    return read_vtk(path) if suffix in (".vti", ".vtp") else read_csv(path)


def cut(table: Table, axis: str, wanted: Any) -> str:
    """Keeps the nearest plane, and says which it is."""
    if axis not in table.columns:
        raise ValueError(f"it has no {axis}")
    values = table.columns[axis]
    nearest = values[np.argmin(np.abs(values - wanted))]
    table.keep(values == nearest)
    return str(nearest)[:19] if axis == "time" else f"{axis} = {nearest:g} m"


def draw_line(plot: Axes, table: Table, axis: str, name: str) -> None:
    table.keep(np.argsort(table.columns[axis], kind="stable"))
    along, values = table.columns[axis], table.columns[name]
    upright = axis == "z"
    plot.plot(*((values, along) if upright else (along, values)), ".-")
    if name + ERROR in table.columns:
        margin = 2 * table.columns[name + ERROR]
        fill = plot.fill_betweenx if upright else plot.fill_between
        fill(along, values - margin, values + margin, alpha=0.25, label="two standard errors")
        plot.legend()
    across, up = (name, axis) if upright else (axis, name)
    plot.set(xlabel=table.label(across), ylabel=table.label(up))


def draw_plane(plot: Axes, table: Table, axes: list[str], name: str, linear: bool) -> None:
    table.keep(np.lexsort([table.columns[axis] for axis in axes]))
    across, up, values = (table.columns[column] for column in (*axes, name))
    top = np.nanmax(values)
    wide = not linear and 0 <= np.nanmin(values) < top / 100
    scale = LogNorm(top / 1e4, top) if wide else Normalize()
    if table.is_grid(axes):
        columns, rows = np.unique(across), np.unique(up)
        image = plot.pcolormesh(columns, rows, values.reshape(len(rows), -1), norm=scale)
    else:
        size = float(np.clip(2e4 / len(values), 1, 60))
        image = plot.scatter(across, up, size, np.maximum(values, top / 1e4 if wide else -np.inf),
                             norm=scale, linewidths=0)
    plot.figure.colorbar(image, label=table.label(name))
    plot.set(xlabel=table.label(axes[0]), ylabel=table.label(axes[1]),
             aspect="equal" if axes == ["x", "y"] else "auto")


def draw(table: Table, options: argparse.Namespace) -> Figure:
    quantities = [name for name in table.columns if name not in PLACES]
    places = [axis for axis in PLACES if axis in table.columns]
    if not quantities or not places or not len(table.columns[places[0]]):
        raise ValueError("it holds no result of waft's")
    name = options.quantity or quantities[0]
    if name not in quantities:
        raise ValueError(f"it has no {name}; the quantities are {', '.join(quantities)}")

    planes = [cut(table, axis, getattr(options, axis))
              for axis in PLACES[:3] if getattr(options, axis) is not None]
    if options.time is not None:
        planes.append(cut(table, "time", np.datetime64(options.time)))
    axes = [axis for axis in PLACES[:3] if table.varies(axis)]
    if axes and table.varies("time"):
        planes.append(cut(table, "time", table.columns["time"][0]))
    if len(axes) == 3 and table.is_grid(axes):
        planes.append(cut(table, "z", table.columns["z"].min()))

    figure = Figure(figsize=options.size, layout="constrained")
    plot = figure.subplots()
    if len(axes) >= 2:
        draw_plane(plot, table, axes[:2], name, options.linear)
    else:
        draw_line(plot, table, axes[0] if axes else places[-1], name)
    plot.set_title(", ".join([options.title or options.result.name, *planes]), parse_math=False)
    return figure


def save(figure: Figure, path: Path) -> None:
    """The picture that was there stays until the new one is whole."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        figure.savefig(draft, dpi=130, format=path.suffix[1:] or "png")
        os.replace(draft, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path, help="a .csv, .nc, .vti or .vtp file")
    parser.add_argument("-o", "--output", type=Path, help="by default, the result's name with .png")
    parser.add_argument("--quantity", help="by default, the first")
    for axis in PLACES[:3]:
        parser.add_argument(f"--{axis}", type=float, help="in metres")
    parser.add_argument("--time", help="as in 1988-03-01T14:00; by default, the first")
    parser.add_argument("--title", help="by default, the result's name")
    parser.add_argument("--size", type=float, nargs=2, default=(8, 5.5), help="in inches")
    parser.add_argument("--linear", action="store_true", help="never use a logarithmic scale")
    options = parser.parse_args()
    try:
        figure = draw(read(options.result, options.time), options)
        save(figure, options.output or options.result.with_suffix(".png"))
    except (OSError, ValueError, KeyError, ImportError, csv.Error, ElementTree.ParseError) as error:
        sys.exit(f"{parser.prog}: {options.result} cannot be drawn: {error}")


if __name__ == "__main__":
    main()
