"""Which modules the build compiles, on how many cores, and when again."""

import os
import sys

import pytest

from support import ROOT

sys.path.append(str(ROOT))
from build_support.cores import usable_cores
from build_support.jobs import Product
from build_support.modules import COMPILED, HOTTEST, matching_modules


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def version_1(quota):
    return {"cpu/cpu.cfs_quota_us": f"{quota}\n", "cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 8),
        ("0::/", {"cpu.max": "max 100000\n"}, 8),
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "1600000 100000\n"}, 8),
        ("0::/a/b", {"a/cpu.max": "50000 100000\n", "a/b/cpu.max": "400000 100000\n"}, 1),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/unseen", version_1(200_000), 2),
        ("1:cpu:/\n0::/", version_1(-1), 8),
    ],
)
def test_the_cores_are_the_least_of_affinity_and_quotas(
    tmp_path, monkeypatch, groups, files, cores
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    write(tmp_path, {"proc/self/cgroup": groups})
    write(tmp_path / "sys/fs/cgroup", files)
    assert usable_cores(tmp_path) == cores


def test_a_pattern_covers_nested_packages_and_must_match(tmp_path):
    stems = ("a/__init__", "a/one", "a/b/__init__", "a/b/two", "ab/three")
    write(tmp_path, {f"ncp_fzn/{stem}.py": "" for stem in stems})
    assert matching_modules(tmp_path, ("a/*", "a/one")) == ["ncp_fzn.a.b.two", "ncp_fzn.a.one"]
    with pytest.raises(FileNotFoundError, match="a/two"):
        matching_modules(tmp_path, ("a/two",))


def test_the_hottest_modules_are_compiled():
    assert set(matching_modules(ROOT, HOTTEST)) <= set(matching_modules(ROOT, COMPILED))


def test_a_half_written_product_is_made_again_even_from_its_former_inputs(tmp_path):
    path = tmp_path / "product"
    first, second = Product(path, "first"), Product(path, "second")
    first.make(path.touch)
    assert first.is_current() and not second.is_current()
    with pytest.raises(FileExistsError):
        second.make(path.mkdir)
    assert not first.is_current() and not second.is_current()
