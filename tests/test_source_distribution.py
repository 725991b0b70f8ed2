"""The sdist holds all that `make test` reads, and nothing generated."""

import shutil
import subprocess
import sys
import tarfile

from support import ROOT, TIMEOUT

FOLDERS = ("benchmarks", "build_support", "docs", "models", "mznlib", "ncp_fzn", "scripts", "tests")
GENERATED = [
    "build/generated-fast/c/ncp_fzn.engine.domains.c",
    "ncp_fzn/native/library.so",
    "tests/__pycache__/support.pyc",
    "tests/minizinc_latest/node_modules/minizinc/package.json",
]


def test_the_sdist_is_the_checkout_without_generated_files(tmp_path):
    checkout = tmp_path / "checkout"
    clutter = (".*", "*.egg-info", "*.so", "__pycache__", "build", "dist", "node_modules")
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(*clutter))
    sources = {path.relative_to(checkout) for path in checkout.rglob("*") if path.is_file()}
    for name in GENERATED:
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        (checkout / name).touch()
    # Setuptools keeps whatever an earlier build listed, which includes the generated C.
    (checkout / "ncp_fzn.egg-info").mkdir()
    (checkout / "ncp_fzn.egg-info" / "SOURCES.txt").write_text("\n".join(GENERATED))

    build = "from setuptools import build_meta; build_meta.build_sdist('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=checkout, check=True, timeout=TIMEOUT)
    with tarfile.open(next(checkout.glob("dist/*.tar.gz"))) as archive:
        shipped = {name.partition("/")[2] for name in archive.getnames()}
    needed = {path.as_posix() for path in sources if path.parts[0] in FOLDERS}
    assert sorted((needed | {"Makefile", "solver_config.msc", "setup.py"}) - shipped) == []
    assert shipped.isdisjoint(GENERATED)
