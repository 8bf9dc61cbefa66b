"""What a compiler makes of the headers, with no CMake."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
INCLUDE = HERE.parents[1] / "include"
HEADERS = sorted(str(path.relative_to(INCLUDE)) for path in INCLUDE.rglob("*.hpp"))
GCC, CLANG = os.environ["GCC"], os.environ["CLANG"]


class Compiling(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.mpi = subprocess.check_output(["mpicc", "--showme:incdirs"], text=True).split()

    def compile(self, compiler, text, *flags):
        """Its exit status and its messages."""
        (self.folder / "a.cpp").write_text(text)
        done = subprocess.run(
            [compiler, "-std=c++20", "-Wall", "-Wextra", "-DOMPI_SKIP_MPICXX", f"-I{INCLUDE}",
             "-I" + os.environ["EIGEN"], *(f"-isystem{path}" for path in self.mpi), "a.cpp",
             *flags],
            cwd=self.folder, capture_output=True, text=True)
        return done.returncode, done.stderr


class PlainFlags(Compiling):
    def test_every_header_links_from_two_files_with_no_warning(self):
        everything = "".join(f"#include <{header}>\n" for header in HEADERS)
        self.assertEqual(self.compile(GCC, everything, "-c", "-o", "other.o"), (0, ""))
        program = everything + (HERE / "user" / "user.cpp").read_text()
        libraries = subprocess.check_output(["mpicc", "--showme:link"], text=True).split()
        self.assertEqual(self.compile(GCC, program, "-O2", "other.o", "-o", "user", *libraries),
                         (0, ""))
        subprocess.run([self.folder / "user"], check=True)


class Messages(Compiling):
    def check(self, use, operation):
        text = f"#include <waft/waft.hpp>\nusing namespace waft;\nstruct Wrong {{}};\n{use}\n"
        for compiler in (GCC, CLANG):
            status, messages = self.compile(compiler, text, "-fsyntax-only")
            self.assertNotEqual(status, 0)
            first = next(line for line in messages.splitlines() if "error" in line)
            self.assertIn(operation, first, messages[:3000])

    def test_a_kernel_with_no_shape(self):
        self.check("CellListKDE<Wrong> kde;", "shape(s_squared)")

    def test_a_drift_with_no_terms(self):
        self.check("Dispersion<Wrong, BoxCounter> model({}, BoxCounter());",
                   "terms(position, state, time)")

    def test_a_layer_that_is_not_const(self):
        self.check("struct Air { Turbulence<double> at(const Vec3<double>&, double) const;"
                   "Layer layer(); }; ThomsonDrift drift{Air()};", "`layer` must be a const")


class HeadersAlone(Compiling):
    def test_each_header_compiles_alone(self):
        # Most of each header's time would go to these two.
        (self.folder / "base.hpp").write_text("#include <Eigen/Core>\n#include <xsimd/xsimd.hpp>\n")
        subprocess.run([CLANG, "-std=c++20", "-I" + os.environ["EIGEN"], "-xc++-header",
                        "-fpch-instantiate-templates", "base.hpp", "-o", "base.pch"],
                       cwd=self.folder, check=True)
        for header in HEADERS:
            with self.subTest(header):
                self.assertEqual(self.compile(CLANG, f"#include <{header}>\n", "-fsyntax-only",
                                              "-include-pch", "base.pch"), (0, ""))


if __name__ == "__main__":
    unittest.main()
