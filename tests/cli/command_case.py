"""What the tests of the command share. WAFT names the program."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

WAFT = os.environ["WAFT"]
DATA = Path(os.environ.get("WAFT_DATA", "none"))
CLI = Path(__file__).resolve().parents[2] / "examples" / "cli"
SCENARIOS = CLI / "scenarios"

needs_netcdf = unittest.skipUnless(os.environ.get("WAFT_NETCDF") == "1", "no netCDF-C")

SMALL = """\
[weather]
friction_velocity = 0.4
roughness_length = 0.1
[[source]]
position = [0, 0, 5]
rate = 2
particles = 300
[estimator]
bandwidth = [8, 8, 3]
[grid]
origin = [20, -10, 1]
spacing = [10, 5, 2]
shape = [4, 5, 3]
[output]
standard_errors = true
"""
VALUES = "friction_velocity = 0.4\nroughness_length = 0.1"
HOURLY = SMALL.replace(VALUES, f"aermet = '{SCENARIOS / 'day.sfc'}'")


def columns(text):
    header, *rows = (line.split(",") for line in text.splitlines())
    return {name: np.array(cells, dtype=str if name in ("time", "name") else float)
            for name, cells in zip(header, zip(*rows))}


class CommandCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def file(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return name

    def call(self, *arguments, **options):
        return subprocess.run([WAFT, *map(str, arguments)], cwd=self.folder, capture_output=True,
                              encoding="utf-8", **options)

    def waft(self, *arguments, **options):
        done = self.call(*arguments, **options)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done

    def result(self, scenario, *flags):
        return columns(self.waft("run", self.file("s.toml", scenario), *flags).stdout)

    def refused(self, words, *arguments, **options):
        done = self.call(*arguments, **options)
        self.assertIn(done.returncode, (1, 2), done.stderr)
        self.assertIn(words, done.stderr)
        self.assertEqual(done.stdout, "")
