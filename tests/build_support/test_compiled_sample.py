"""Compiles the package `sample`, which must then behave as it does when interpreted."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT

BUILD = """
import sys
from pathlib import Path
from setuptools import setup
sys.path.insert(0, sys.argv[1])
from build_support.extensions import extensions
found = extensions(Path.cwd(), ["sample.shapes", "sample.uses"], Path("out"), sys.argv[2] == "1")
for extension in found:
    extension.extra_compile_args.append("-O0")
setup(name="sample", packages=[], ext_modules=found, script_args=["-q", "build_ext", "--inplace"])
"""
OBSERVE = """
import json, traceback
from sample import shapes, uses

class Circle(shapes.Shape):
    def area(self, scale=1):
        return 100

names = "constants wide_arithmetic mixed_numbers helpers classes python_classes calls text"
names += " pointers statements"
seen = {name: repr(getattr(uses, name)()) for name in names.split()}
seen["override"] = uses.total_area([Circle(1), uses.Square(2)])
seen["exported"] = [uses.OWN, shapes.Shape(2).padded(1), shapes.Shape(1).narrow]
try:
    shapes.refuse(1)
except shapes.Misfit as error:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    seen["traceback"] = [frame.filename[-16:], frame.lineno]
print(json.dumps([uses.__file__.endswith(".py"), seen]))
"""


def python(folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_compiled_code_agrees_with_the_interpreter(tmp_path):
    checked = os.environ.get("NCP_BUILD") == "checked"
    shutil.copytree(Path(__file__).with_name("sample"), tmp_path / "sample")
    was_python, expected = json.loads(python(tmp_path, OBSERVE))
    python(tmp_path, BUILD, str(ROOT), str(int(checked)))
    is_python, seen = json.loads(python(tmp_path, OBSERVE))
    assert was_python and not is_python
    assert seen == expected
    if checked:
        wrong_cast = "import pytest, sample.uses as u; pytest.raises(TypeError, u.down_cast, 'a')"
        python(tmp_path, wrong_cast)
