"""Writes the C++ of the README and the manual as one source file, for the compiler to check.

A block that is a program, or that defines a type, stands as it is. Any other becomes the body of a
function, with the names of snippets.hpp round it.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

parts = ['#include "project/snippets.hpp"']
for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
    text = page.read_text()
    parts.append(f"namespace given::page_{len(parts)} {{")
    for block in re.finditer(r"^```cpp\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        parts[1:1] = re.findall(r"^#include.*", block[1], re.MULTILINE)
        code = re.sub(r"^#include.*", "", block[1], flags=re.MULTILINE)
        line = text.count("\n", 0, block.start(1)) + 1
        code = f'\n#line {line} "{page}"\n{code}'
        is_whole = re.search(r"^(int main|struct )", code, re.MULTILINE)
        parts.append(code if is_whole else f"void block_{len(parts)}() {{{code}}}")
    parts.append("}")
Path(sys.argv[1]).write_text("\n".join(parts) + "\n")
