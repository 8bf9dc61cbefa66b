#!/usr/bin/python3
"""Runs the scenario hourly.toml through a year of AERMET weather, with the waft command.

It checks that no value is NaN, that the year needs no more memory than a month, and that the
standard errors match the scatter between two seeds.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SCENARIO = Path(__file__).resolve().parents[1] / "cli" / "scenarios" / "hourly.toml"


@dataclass
class Outcome:
    mean: NDArray[np.float64]
    error: NDArray[np.float64]
    finite: bool
    seconds: float
    megabytes: float


def run(waft: Path, weather: list[str], seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "day.sfc").write_text("".join(weather))
        (folder / "s.toml").write_text(SCENARIO.read_text().replace("seed = 1", f"seed = {seed}"))
        start = time.monotonic()
        with subprocess.Popen([waft.resolve(), "run", "s.toml", "-o", "a.csv"], cwd=folder) as job:
            # The peak that the system reports at the end would be this script's own, if larger.
            kilobytes = 0
            while job.poll() is None:
                for line in Path(f"/proc/{job.pid}/status").read_text().splitlines():
                    if line.startswith("VmHWM"):
                        kilobytes = int(line.split()[1])
                time.sleep(0.2)
        if job.returncode != 0:
            sys.exit("FAILED")
        seconds = time.monotonic() - start
        table = np.loadtxt(folder / "a.csv", delimiter=",", skiprows=1)
    finite = bool(np.isfinite(table).all())
    return Outcome(table[:, 3], table[:, 4], finite, seconds, kilobytes / 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waft", type=Path, help="the command")
    parser.add_argument("weather", type=Path, nargs="?", help="by default, met/LOVETT.SFC in "
                        "the folder WAFT_DATA")
    options = parser.parse_args()
    if options.weather is None and "WAFT_DATA" not in os.environ:
        print("Skipped: name an AERMET file, or set WAFT_DATA to the folder that holds met\n")
        return
    path = options.weather or Path(os.environ["WAFT_DATA"], "met", "LOVETT.SFC")
    lines = path.read_text(errors="replace").splitlines(keepends=True)

    one, other = (run(options.waft, lines[:745], seed) for seed in (1, 2))
    year = run(options.waft, lines, 1)
    reached = (one.error > 0) & (other.error > 0)
    scatter = np.std((one.mean - other.mean)[reached] / np.hypot(one.error, other.error)[reached])
    shares = 100 * year.error[year.mean > 0] / year.mean[year.mean > 0]
    peak = np.argmax(year.mean)
    print(f"The year took {year.seconds:.0f} s and {year.megabytes:.0f} MB, "
          f"and a month {one.seconds:.0f} s and {one.megabytes:.0f} MB.")
    print(f"The mean's error is {100 * year.error[peak] / year.mean[peak]:.2f}% at its peak, "
          f"{np.median(shares):.2f}% at the median node and {shares.max():.2f}% at most.")
    print(f"Result: two seeds differ by {scatter:.2f} standard errors, root mean square\n")
    # Some hundreds of nodes are independent, which makes the scatter uncertain by about 4%.
    if not (year.finite and year.megabytes < 1.2 * one.megabytes and abs(scatter - 1) < 0.16):
        sys.exit("FAILED")


if __name__ == "__main__":
    main()
