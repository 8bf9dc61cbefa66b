#!/usr/bin/python3
"""Runs the validation programs, and puts their figures and plots into docs/validation.md.

The page's first table names the programs. What one prints after "Result:" goes into its row, and
the rest into the block that follows a comment with its name. One that is skipped changes nothing.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import plots

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "validation.md"
ROW = r"^(\|[^|\n]+\|[^|\n]+\|)[^|\n]+(\| `({})` \|)$"


def output_of(name: str, folder: Path, table: Path) -> tuple[str, bool]:
    """What a program prints, which is shown as it comes, and whether it passed."""
    command: list[str | Path] = [folder / name, "--out", table]
    if name.endswith(".py"):
        command = [sys.executable, HERE / name, folder / "waft"]
    elif "data_folder" in (HERE / f"{name}.cpp").read_text() and "WAFT_DATA" not in os.environ:
        command = [folder / name]
    lines = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as job:
        for line in job.stdout or []:
            print(line, end="", flush=True)
            lines.append(line.rstrip())
    return "\n".join(line for line in lines if not line.startswith("Wrote ")), job.returncode == 0


def rewritten(page: str, name: str, details: str, result: str) -> str:
    page = re.sub(ROW.format(name), lambda row: f"{row[1]} {result} {row[2]}", page, flags=re.M)
    block = f"<!-- {name} -->\n```text\n{details}\n```\n<!-- end -->"
    return re.sub(f"<!-- {name} -->.*?<!-- end -->", lambda _: block, page, flags=re.DOTALL)


def validate(name: str, folder: Path) -> bool:
    print(f"== {name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "table.csv")
        output, passed = output_of(name, folder, table)
        found = re.search(r"^Result: (.+)\n?", output, re.M)
        if not found:
            return passed
        if name in plots.OF_PROGRAM:
            figure = plots.OF_PROGRAM[name](np.genfromtxt(table, delimiter=",", names=True))
            figure.savefig(PAGE.parent / "pictures" / f"{name}.png", dpi=80)
    details = output.replace(found[0], "").strip("\n")
    result = found[1] if passed else f"**Failed:** {found[1]}"
    draft = PAGE.with_suffix(".draft")
    draft.write_text(rewritten(PAGE.read_text(), name, details, result))
    draft.replace(PAGE)
    return passed


def main() -> None:
    names = [row[2] for row in re.findall(ROW.format(r"[\w.]+"), PAGE.read_text(), re.M)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="that holds the built programs")
    parser.add_argument("names", nargs="*", help="the programs to run; all by default")
    options = parser.parse_args()
    wanted = options.names or [*names, *(path.stem for path in HERE.glob("*.cpp"))]
    if unknown := set(wanted) - set(names):
        parser.error(f"{PAGE.name} has no row for {', '.join(sorted(unknown))}")
    failed = [name for name in dict.fromkeys(wanted) if not validate(name, options.folder)]
    if failed:
        sys.exit(f"FAILED: {', '.join(failed)}")


if __name__ == "__main__":
    main()
