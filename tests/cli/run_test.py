import os
import pty
import subprocess
import unittest

import numpy as np

from command_case import (DATA, HOURLY, SCENARIOS, SMALL, VALUES, WAFT, CommandCase, columns,
                          needs_netcdf)

# A wind of 5 m/s, with σ = 0.5 m/s and a diffusivity of 0.5 m²/s, when C0 is 4.4.
EVEN_AIR = "".join(f"{z},5,0.5,0.5,0.5,{0.25 / 4.4034}\n" for z in (1, 100))
IN_EVEN_AIR = """\
weather.profile = "mast.csv"
source = {position = [0, 0, 50], rate = 2, particles = 20_000}
estimator = {method = "box", bandwidth = 2}
receptors.points = [[200, 0, 50], [200, 6, 50]]
output.standard_errors = true
"""


class Run(CommandCase):
    def test_each_model_gives_the_gaussian_plume_of_even_air(self):
        self.file("mast.csv", "height,speed,sigma_u,sigma_v,sigma_w,dissipation\n" + EVEN_AIR)
        for model, variance in (("thomson", 38), ("skewed", 38), ("random-walk", 40)):
            found = self.result(IN_EVEN_AIR + f"transport.model = '{model}'")
            exact = 2 / (5 * 2 * np.pi * variance) * np.exp(-found["y"]**2 / (2 * variance))
            # The boxes lower the peak by 1%.
            np.testing.assert_array_less(np.abs(found["concentration"] - exact),
                                         4 * found["concentration_standard_error"] + exact / 100)

    def test_the_shipped_scenarios_run_as_they_are(self):
        scenarios = sorted(SCENARIOS.glob("*.toml"))
        self.assertEqual(len(scenarios), 4)
        for scenario in scenarios:
            values = np.array(list(columns(self.waft("run", scenario).stdout).values()))
            self.assertTrue(np.isfinite(values).all())
            self.assertGreater(values[-1].max(), 0)

    def test_a_series_gives_each_period_their_mean_and_their_maximum(self):
        done = self.waft("run", self.file("s.toml", HOURLY), "--periods", "hours.csv")
        self.assertIn("24 periods: 22 used, 1 calm and 1 missing", done.stderr)
        found, hours = columns(done.stdout), columns((self.folder / "hours.csv").read_text())
        each = hours["concentration"].reshape(22, -1)
        errors = hours["concentration_standard_error"].reshape(22, -1)
        np.testing.assert_allclose(found["mean_concentration"], each.mean(axis=0))
        np.testing.assert_array_equal(found["maximum_concentration"], each.max(axis=0))
        np.testing.assert_allclose(found["mean_concentration_standard_error"],
                                   np.linalg.norm(errors, axis=0) / 22)

        self.assertEqual(self.waft("run", "s.toml", "--threads", "1").stdout, done.stdout)
        noon = self.result(HOURLY.replace(
            "[[source]]", "from = 2025-06-01T11:00:00\nto = '2025-06-01 12:00'\n[[source]]"))
        np.testing.assert_array_equal(
            noon["mean_concentration"],
            hours["concentration"][hours["time"] == "2025-06-01T12:00:00"])

    def test_periods_that_a_file_skips_are_missing(self):
        lines = (SCENARIOS / "day.sfc").read_text().splitlines(keepends=True)
        self.file("gaps.sfc", "".join(lines[:6] + lines[9:11]))
        done = self.waft("run", self.file("s.toml", HOURLY), "--weather", "gaps.sfc")
        self.assertIn("10 periods: 6 used, 1 calm and 3 missing", done.stderr)
        self.refused("1 are calm", "run", "s.toml", "--weather", self.file("calm.sfc", lines[3]))

    def test_a_puff_decays_and_leaves_its_particles(self):
        puff = SMALL.replace("rate = 2", "mass = 2") + "time = 10\n[removal]\ndecay_rate = 0.1"
        self.result(puff, "--particles", "p.csv")
        particles = columns((self.folder / "p.csv").read_text())
        self.assertEqual(len(particles["id"]), 300)
        self.assertAlmostEqual(particles["mass"].sum(), 2 / np.e)

    def test_an_area_seen_backwards_equals_the_same_area_as_a_source(self):
        area = "[[-30, -15], [-5, -15], [-5, 15], [-30, 15]]"
        weather = f"[weather]\n{VALUES}\n[output]\nstandard_errors = true\n"
        back = self.result(f"{weather}[sensor]\nposition = [0, 0, 2]\nemitting_area = {area}")
        ahead = self.result(f"{weather}[source]\nrate = 750\narea = {area}\n[receptors]\n"
                            "points = [[0, 0, 2]]\n[estimator]\nbandwidth = [4, 8, 1]")
        error = np.hypot(back["concentration_per_emission_standard_error"],
                         ahead["concentration_standard_error"])
        self.assertLess(abs(back["concentration_per_emission"] - ahead["concentration"]), 4 * error)
        self.assertLess(error, ahead["concentration"] / 10)

    @unittest.skipUnless((DATA / "met").exists(), "no measurements")
    def test_a_real_towers_footprint_lies_upwind(self):
        done = self.waft("run", SCENARIOS / "footprint.toml", "--periods", "each.csv",
                         "--weather", DATA / "met" / "eddypro_full_output.csv")
        self.assertIn("48 periods: 48 used", done.stderr)
        first = {name: values[:2500]
                 for name, values in columns((self.folder / "each.csv").read_text()).items()}
        bearing = np.arctan2(first["x"] @ first["footprint"], first["y"] @ first["footprint"])
        self.assertAlmostEqual(np.degrees(bearing), 151.3, delta=6)

    @needs_netcdf
    def test_a_flow_that_xarray_wrote_carries_a_puff(self):
        import xarray

        ones = np.ones((8, 4, 5))
        flow = xarray.Dataset(
            {name: (("x", "z", "y"), value * ones)
             for name, value in (("U", 3), ("V", -1), ("k", 1e-4), ("epsilon", 1e-4))},
            {"x": np.arange(8) * 10, "y": np.arange(5)[::-1] * 10 - 20, "z": [2, 6, 10, 14]})
        flow.to_netcdf(self.folder / "f.nc", encoding={
            "U": {"dtype": "int16", "scale_factor": 0.01, "add_offset": 2, "_FillValue": -9}})
        puff = SMALL.replace(VALUES, "flow = 'f.nc'").replace("rate", "mass") + "time = 10\n"
        for model in ("thomson", "random-walk"):
            self.result(puff + f"[transport]\nmodel = '{model}'", "--particles", "p.csv")
            particles = columns((self.folder / "p.csv").read_text())
            np.testing.assert_allclose([particles[axis].mean() for axis in "xyz"], [30, -10, 5],
                                       atol=0.02)

    def test_mistakes_are_named_with_their_lines(self):
        for old, new, words in (
            ("friction_velocity", "friction_velocty", "s.toml, line 2: there is no key "
             '"friction_velocty" in weather; did you mean friction_velocity?'),
            ("[[source]]", "[[sources]]", "did you mean source?"),
            ("rate = 2", "Rate = 2", "did you mean rate?"),
            ("rate = 2", "seed = 2", "it belongs above the first table"),
            ("rate = 2", "", "line 4: [source] needs rate"),
            ("rate = 2", "rate = '2 kg/s'", "line 6: rate must be a number"),
            ("rate = 2", "rate = 2,5", "line 6, column 9"),
            ("rate = 2", "mass = 2", "needs a time in [output]"),
            ("= 0.1", "= -0.1", "line 3: roughness_length is -0.1"),
            ("= 0.1", "= 0.1\naermet = 'a'", "friction_velocity has no effect"),
            ("[0, 0, 5]", "[0, 5]", "position needs 3 finite numbers"),
            ("[0, 0, 5]", "[0, 0, -5]", "below the ground"),
            ("300", "1e12", "to the limit of 100000000"),
            ("[4, 5, 3]", "[1e5, 1e5, 1]", "line 10: the grid has 1e+10 nodes"),
            ("[output]", "[transport]\nmodel = 'tomson'\n[output]", "did you mean thomson?"),
        ):
            self.refused(words, "run", self.file("s.toml", SMALL.replace(old, new)))

    def test_a_scenario_from_windows_reads_the_same(self):
        plain = self.waft("run", self.file("s.toml", SMALL)).stdout
        text = "# Zürich\r\n" + SMALL.replace("\n", "\r\n")
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            self.assertEqual(self.waft("run", self.file("s.toml", text, encoding)).stdout, plain)

    def test_only_a_terminal_gets_a_progress_bar(self):
        self.assertEqual(self.waft("run", self.file("s.toml", SMALL)).stderr, "")
        ours, theirs = pty.openpty()
        subprocess.run([WAFT, "run", "s.toml"], cwd=self.folder, stdout=subprocess.DEVNULL,
                       stderr=theirs, check=True)
        self.assertRegex(os.read(ours, 4096), rb"\rRunning \[#* *\] +\d+%")
        os.close(ours)
        os.close(theirs)
