"""Includes point one way."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2] / "include" / "waft"

# A part may include itself and the parts of earlier layers. `detail` serves Dispersion and the
# solvers.
LAYERS = [
    {"core", "version.hpp"},
    {"kernels", "spatial", "turbulence"},
    {"estimators", "transport", "sources"},
    {"detail", "dispersion_options.hpp"},
    {"dispersion.hpp", "pic", "sph", "downscaling"},
    {"evaluation", "io", "mpi", "waft.hpp"},
]
LAYER_OF = {part: number for number, layer in enumerate(LAYERS) for part in layer}
HOME_OF_LIBRARY = {"netcdf.h": "io", "mpi.h": "mpi"}


def includes_of(header):
    return re.findall(r"^#include <(.+)>", (ROOT / header).read_text(), re.MULTILINE)


def reached_from(header, path=()):
    """Every include, at any depth. A cycle fails."""
    assert header not in path, " includes ".join((*path, header))
    if header not in reached_from.known:
        found = set(includes_of(header))
        for name in [name for name in found if name.startswith("waft/")]:
            found |= reached_from(name.removeprefix("waft/"), (*path, header))
        reached_from.known[header] = found
    return reached_from.known[header]


reached_from.known = {}


class Includes(unittest.TestCase):
    def test_no_part_includes_a_later_one_or_its_neighbour(self):
        headers = [path.relative_to(ROOT) for path in ROOT.rglob("*.hpp")]
        self.assertGreater(len(headers), 100)
        for header in headers:
            own = header.parts[0]
            for name in reached_from(str(header)):
                with self.subTest(header=str(header), includes=name):
                    self.assertEqual(HOME_OF_LIBRARY.get(name, own), own)
                    if name.startswith("waft/") and (part := name.split("/")[1]) != own:
                        self.assertLess(LAYER_OF[part], LAYER_OF[own])

    def test_plain_files_need_no_netcdf(self):
        self.assertIn("netcdf.h", reached_from("io/netcdf.hpp"))
        self.assertNotIn("netcdf.h", reached_from("io/io.hpp"))


if __name__ == "__main__":
    unittest.main()
