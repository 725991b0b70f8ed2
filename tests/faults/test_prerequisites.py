"""scripts/prerequisites.sh on made-up machines, whose PATH holds only stand-ins for programs."""

import shutil
import subprocess

import pytest

from support import ROOT, TIMEOUT

SHELL = shutil.which("sh")


class Machine:
    """It has all that the tests need except a browser, a driver, apt and sudo. The user is root."""

    def __init__(self, folder):
        self.local, self.system = folder / "local", folder / "system"
        self.local.mkdir()
        self.system.mkdir()
        for name in ("sh", "sed", "env", "dirname", "cp"):
            (self.system / name).symlink_to(shutil.which(name))
        for name in ("make", "minizinc", "cc", "python3", "node", "npm"):
            self.add(self.system / name, "")
        self.add(self.system / "id", "echo 0")

    @staticmethod
    def add(path, commands):
        path.write_text(f"#!{SHELL}\n{commands}\n")
        path.chmod(0o755)

    def add_browser(self, folder, version):
        self.add(folder / "chromium", f"echo Chromium {version}.0.1.2 built on Debian 12")

    def add_driver(self, folder, version):
        self.add(folder / "chromedriver", f"echo 'ChromeDriver {version}.0.1.7 (a1b2 3.4)'")

    def add_apt(self):
        """Its update fails, as with one broken source. It has version 150 of both programs."""
        archive = self.system.parent
        self.add_browser(archive, 150)
        self.add_driver(archive, 150)
        install = f"cp '{archive}'/chrom* '{self.system}'"
        self.add(
            self.system / "apt-get",
            f'case "$*" in install*" chromium chromium-driver") {install};; *) exit 100;; esac',
        )

    def run(self, script, *arguments):
        return subprocess.run(
            [SHELL, ROOT / "scripts" / script, *arguments],
            env={"PATH": f"{self.local}:{self.system}"},
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
        )


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.mark.parametrize("stray_driver", [False, True])
@pytest.mark.parametrize("browser", [False, True])
def test_apt_brings_a_browser_and_a_driver_that_fit(machine, browser, stray_driver):
    machine.add_apt()
    if browser:
        machine.add_browser(machine.system, 140)
    if stray_driver:
        machine.add_driver(machine.local, 120)
    assert machine.run("prerequisites.sh", "tests").returncode == 0
    pair = [str(machine.system / name) for name in ("chromium", "chromedriver")]
    assert machine.run("find_browser.sh").stdout.splitlines() == pair


@pytest.mark.parametrize(("sudo", "works"), [('"$@"', True), ("exit 1", False), (None, False)])
def test_a_user_goes_through_sudo_or_is_told_what_root_must_run(machine, sudo, works):
    machine.add_apt()
    machine.add(machine.system / "id", "echo 1000")
    if sudo:
        machine.add(machine.system / "sudo", sudo)
    run = machine.run("prerequisites.sh", "tests")
    assert (run.returncode == 0) == works
    assert ("apt-get install chromium chromium-driver" in run.stderr) != works


def test_without_apt_only_the_tests_ask_for_a_driver_that_fits(machine):
    machine.add_browser(machine.system, 140)
    machine.add_driver(machine.system, 120)
    assert machine.run("prerequisites.sh").returncode == 0
    run = machine.run("prerequisites.sh", "tests")
    assert run.returncode == 1
    assert "a chromedriver of the same major version" in run.stderr
    machine.add_driver(machine.system, 140)
    assert machine.run("prerequisites.sh", "tests").returncode == 0
