import os
import re
import resource
import signal
import subprocess
import time

import numpy as np

from command_case import WAFT, CommandCase, columns

SHAPES = {
    "epanechnikov": lambda s: 15 / (8 * np.pi) * np.maximum(1 - s**2, 0),
    "biweight": lambda s: 105 / (32 * np.pi) * np.maximum(1 - s**2, 0)**2,
    "triweight": lambda s: 315 / (64 * np.pi) * np.maximum(1 - s**2, 0)**3,
    "quadweight": lambda s: 3465 / (512 * np.pi) * np.maximum(1 - s**2, 0)**4,
    "beta-spline": lambda s: (np.maximum(2 - s, 0)**3 / 4 - np.maximum(1 - s, 0)**3) / np.pi,
    "gaussian": lambda s: (s < 4) * np.exp(-s**2 / 2) / (2 * np.pi)**1.5 / 0.99886602,
}
GRID = ("--origin", "-2,-2,0", "--spacing", "1", "--shape", "5,5,3")


class Estimate(CommandCase):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        self.points = np.abs(random.normal(size=(2000, 3)))
        self.masses = random.uniform(0.5, 2, size=2000)
        self.receptors = random.uniform(0, 2, size=(20, 3))
        self.save("p.csv", "x,y,z,mass", np.column_stack([self.points, self.masses]))
        self.save("r.csv", "x,y,z", self.receptors)

    def save(self, name, header, values):
        np.savetxt(self.folder / name, values, "%.17g", ",", header=header, comments="")

    def estimate(self, *flags):
        return columns(self.waft("estimate", "p.csv", "--receptors", "r.csv", *flags).stdout)

    def plain_sum(self, kernel, lengths, points):
        distances = np.linalg.norm((self.receptors[:, None] - points) / lengths, axis=2)
        return SHAPES[kernel](distances) @ self.masses / np.prod(lengths)

    def test_every_kernel_gives_the_plain_sum(self):
        for kernel in SHAPES:
            found = self.estimate("--kernel", kernel, "--bandwidth", "2")
            self.assertEqual(list(found), ["x", "y", "z", "concentration"])
            np.testing.assert_array_equal(found["y"], self.receptors[:, 1])
            np.testing.assert_allclose(found["concentration"],
                                       self.plain_sum(kernel, [2] * 3, self.points), rtol=1e-7)

    def test_estimators_and_a_ground(self):
        exact = sum(self.plain_sum("quadweight", [1, 2, 0.5], self.points * [1, 1, sign])
                    for sign in (1, -1))
        for estimator, error in (("cell-list", 1e-12), ("direct", 1e-12), ("binned", 5e-3)):
            found = self.estimate("--estimator", estimator, "--bandwidth=1,2,.5", "--ground", "0")
            np.testing.assert_allclose(found["concentration"], exact, atol=error * exact.max())
        inside = (np.abs(self.receptors[:, None] - self.points) < 0.25).all(axis=2)
        found = self.estimate("--estimator", "box", "--bandwidth", "0.5")
        np.testing.assert_allclose(found["concentration"], inside @ self.masses * 8)
        found = self.estimate("--estimator", "adaptive", "--ground", "0", "--errors")
        self.assertLess(np.median(np.abs(found["concentration"] / exact - 1)), 0.5)

    def test_errors_are_those_of_the_particles_own_scatter(self):
        found = self.estimate("--bandwidth", "2", "--errors")
        distances = np.linalg.norm(self.receptors[:, None] - self.points, axis=2) / 2
        exact = (SHAPES["quadweight"](distances) * self.masses / 8).std(axis=1) * np.sqrt(2000)
        # An error from 32 groups is itself uncertain by 13%.
        np.testing.assert_allclose(found["concentration_standard_error"], exact, rtol=4 * 0.13)

    def test_the_chosen_bandwidth_can_be_given_again(self):
        first = self.waft("estimate", "p.csv", *GRID)
        chosen = re.search(r"--bandwidth (\S+)", first.stderr)[1]
        again = self.waft("estimate", "-", *GRID, "--bandwidth", chosen,
                          input=(self.folder / "p.csv").read_text())
        self.assertEqual((again.stdout, again.stderr), (first.stdout, ""))

    def test_a_spreadsheets_file_in_a_german_locale(self):
        clean = self.estimate("--bandwidth", "1.5")["concentration"]
        text = (self.folder / "p.csv").read_text().upper().replace(",", ";").replace(".", ",")
        self.file("q.csv", "Lauf 5\r\n" + text.replace("\n", "\r\n"), "utf-16")
        done = self.waft("estimate", "q.csv", "--receptors", "r.csv", "--bandwidth", "1.5",
                         env=os.environ | {"LC_ALL": "de_DE.UTF-8"})
        np.testing.assert_array_equal(columns(done.stdout)["concentration"], clean)

    def test_refusals(self):
        self.file("bad.csv", "x,y,z\n1,2,3\n4,,6\n")
        self.refused("bad.csv, line 3, column 2: y is missing", "estimate", "bad.csv", *GRID)
        for words, *flags in (
            ("did you mean quadweight?", "--kernel", "quadwieght"),
            ("must be a number such as 2.5", "--bandwidth", "2,5"),
            ("bandwidth is -1", "--bandwidth", "-1"),
            ("particle 1 of p.csv is at", "--ground", "9"),
            ("give either --receptors", "--receptors", "r.csv"),
            ("must end in .vti", "-o", "a.vtk"),
            ("must end in .csv, .nc or .vti", "-o", "a.xlsx"),
            ("also read or written", "-o", "./p.csv"),
            ("its folder does not exist", "-o", "none/a.csv"),
            ("--bandwith", "--bandwith", "2"),
        ):
            self.refused(words, "estimate", "p.csv", *GRID, *flags)
        self.refused("the limit is 100000000", "estimate", "p.csv", *GRID[:5], "9999,9999,9999")
        self.refused("Usage")

    def test_help_and_version(self):
        for command in ((), ("estimate",), ("run",)):
            self.assertIn("Examples:", self.waft(*command, "--help").stdout)
        self.assertRegex(self.waft("--version").stdout, r"^waft \d+\.\d+\.\d+\n$")

    def test_a_full_disk_or_an_interrupt_leaves_the_old_file(self):
        self.file("out.csv", "old")
        arguments = ("estimate", "p.csv", *GRID[:5], "400,400,50", "--bandwidth=1", "-o", "out.csv")
        self.refused("out.csv cannot be written", *arguments,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999)))

        def is_writing():
            try:
                return (self.folder / ".out.csv.draft0").stat().st_size > 0
            except FileNotFoundError:
                return False

        with subprocess.Popen([WAFT, *arguments], cwd=self.folder, stderr=subprocess.PIPE) as run:
            while not is_writing() and run.poll() is None:
                time.sleep(0.002)
            run.terminate()
            self.assertIn(b"interrupted", run.stderr.read())
        self.assertEqual(run.returncode, -signal.SIGTERM)
        self.assertEqual((self.folder / "out.csv").read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.folder)), ["out.csv", "p.csv", "r.csv"])
