"""Compiles the package `sample`, which must then behave as it does when interpreted."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT

CHECKED = os.environ.get("NCP_BUILD") == "checked"
BUILD = """
import sys
from pathlib import Path
from setuptools import setup
sys.path.insert(0, sys.argv[1])
from build_support.library import BuildLibrary, Library
modules = ["sample.shapes", "sample.uses", "sample.inner.shapes"]
library = Library("sample.library", modules, [], Path("out"), checked=sys.argv[2] == "1")
library.flags = lambda module: ["-O0", "-g0", "-fwrapv"]
setup(
    name="sample",
    packages=[],
    ext_modules=[library],
    cmdclass={"build_ext": BuildLibrary},
    script_args=["-q", "build_ext", "--inplace"],
)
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


def build(folder):
    python(folder, BUILD, str(ROOT), str(int(CHECKED)))
    (folder / "sample" / "__init__.py").write_text("import sample.library\n")


def test_compiled_code_agrees_with_the_interpreter_and_is_rebuilt_in_part(tmp_path):
    shutil.copytree(Path(__file__).with_name("sample"), tmp_path / "sample")
    namesake = tmp_path / "sample" / "inner" / "shapes.py"
    namesake.parent.mkdir()
    namesake.with_name("__init__.py").touch()
    namesake.write_text('"""Tells when it is initialised."""\n\nprint("first")\n')
    was_python, expected = json.loads(python(tmp_path, OBSERVE))
    build(tmp_path)
    is_python, seen = json.loads(python(tmp_path, OBSERVE))
    assert was_python and not is_python
    assert seen == expected
    if CHECKED:
        wrong_cast = "import pytest, sample.uses as u; pytest.raises(TypeError, u.down_cast, 'a')"
        python(tmp_path, wrong_cast)

    namesake.write_text(namesake.read_text().replace("first", "second"))
    assert python(tmp_path, "import sample.inner.shapes") == "first\n"
    times = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/**/*.o")}
    build(tmp_path)
    assert python(tmp_path, "import sample.inner.shapes") == "second\n"
    rebuilt = [path.name for path in times if path.stat().st_mtime_ns != times[path]]
    assert rebuilt == ["sample.inner.shapes.o"]
