"""The command's files, as xarray, VTK and the plotting script see them."""

import argparse
import subprocess
import sys

import numpy as np
import xarray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

from command_case import CLI, HOURLY, SMALL, CommandCase, columns, needs_netcdf

sys.path.append(str(CLI))
import plot_results  # noqa: E402

TITLE = "</Array> & 'Zürich' ]]>"
NAMES = ["=A1", "<b>é</b>"]
TITLED = f'title = "{TITLE}"\n' + SMALL
AT_POINTS = TITLED.split("[grid]")[0] + "[receptors]\nfile = 'r.csv'"


class OtherReaders(CommandCase):
    def setUp(self):
        super().setUp()
        self.file("r.csv", f"name,x,y,z\n{NAMES[0]},30,0,2\n{NAMES[1]},40,1,3\n")

    def written(self, scenario, name, *flags):
        found = self.result(scenario)
        self.waft("run", "s.toml", "-o", name, *flags)
        return found, self.folder / name

    def vtk(self, reader, path):
        reader.SetFileName(str(path))
        reader.Update()
        return reader.GetOutput()

    @needs_netcdf
    def test_xarray_opens_a_grid_points_and_a_series(self):
        found, path = self.written(TITLED, "grid.nc")
        data = xarray.load_dataset(path)
        self.assertEqual(data.concentration.dims, ("z", "y", "x"))
        self.assertEqual((data.concentration.units, data.x.units), ("kg m-3", "m"))
        self.assertEqual((data.title, data.scenario), (TITLE, TITLED))
        picked = data.sel({axis: xarray.DataArray(found[axis]) for axis in "xyz"})
        for name in ("concentration", "concentration_standard_error"):
            np.testing.assert_array_equal(picked[name], found[name])

        found, path = self.written(AT_POINTS, "points.nc")
        values = xarray.load_dataset(path).concentration
        self.assertEqual(list(values.coords["name"].values), NAMES)
        np.testing.assert_array_equal([values.x, values], [[30, 40], found["concentration"]])

        found, path = self.written(HOURLY, "day.nc", "--periods", "hours.nc")
        self.assertEqual(xarray.load_dataset(path).periods_calm, 1)
        hours = xarray.load_dataset(self.folder / "hours.nc").concentration
        self.assertEqual(hours.time[-1], np.datetime64("2025-06-02T00:00"))
        np.testing.assert_array_equal(hours.max("time").values.ravel(),
                                      found["maximum_concentration"])

    def test_vtk_opens_a_grid_points_and_particles(self):
        # More values than the writer encodes at once.
        found, path = self.written(TITLED.replace("[4, 5, 3]", "[61, 50, 17]"), "grid.vti")
        image = self.vtk(vtkXMLImageDataReader(), path)
        self.assertEqual(image.GetPoint(7777), tuple(found[axis][7777] for axis in "xyz"))
        for name in ("concentration", "concentration_standard_error"):
            np.testing.assert_array_equal(vtk_to_numpy(image.GetPointData().GetArray(name)),
                                          found[name])
        self.assertEqual(image.GetFieldData().GetAbstractArray("title").GetValue(0), TITLE)

        points = self.vtk(vtkXMLPolyDataReader(), self.written(AT_POINTS, "points.vtp")[1])
        names = points.GetPointData().GetAbstractArray("name")
        self.assertEqual([names.GetValue(0), names.GetValue(1)], NAMES)

        for name in ("p.csv", "p.vtp"):
            self.result(SMALL + "time = 5", "--particles", name)
        cloud = self.vtk(vtkXMLPolyDataReader(), self.folder / "p.vtp")
        self.assertEqual(cloud.GetNumberOfVerts(), 300)
        np.testing.assert_array_equal(vtk_to_numpy(cloud.GetPoints().GetData())[:, 2],
                                      columns((self.folder / "p.csv").read_text())["z"])

    @needs_netcdf
    def test_the_script_draws_a_map_a_section_and_a_profile_from_any_format(self):
        for name in ("a.csv", "a.nc", "a.vti"):
            found, path = self.written(SMALL, name)
            cube = found["concentration"].reshape(3, 5, 4)

            def drawn(**planes):
                options = dict.fromkeys(["x", "y", "z", "time", "quantity", "linear", "title"])
                options |= {"size": (8, 5), **planes}
                return plot_results.draw(plot_results.read(path, None),
                                         argparse.Namespace(result=path, **options)).axes[0]

            np.testing.assert_array_equal(drawn().collections[0].get_array().ravel(),
                                          cube[0].ravel())
            section = drawn(y=1)
            self.assertEqual(section.get_ylabel(), "z (m)")
            np.testing.assert_array_equal(section.collections[0].get_array().ravel(),
                                          cube[:, 2].ravel())
            np.testing.assert_array_equal(drawn(x=30, y=0).lines[0].get_xdata(), cube[:, 2, 1])

        self.result(HOURLY, "--periods", "hours.nc")
        self.result(SMALL + "time = 5", "--particles", "p.vtp")
        for arguments in (["hours.nc", "--time", "2025-06-01T12:00"], ["p.vtp"]):
            subprocess.run([sys.executable, CLI / "plot_results.py", *arguments, "-o", "a.png"],
                           cwd=self.folder, check=True)
            self.assertTrue((self.folder / "a.png").read_bytes().startswith(b"\x89PNG"))
