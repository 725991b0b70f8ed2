"""Headless Chromium, driven through its WebDriver on a loopback port."""

import json
import re
import subprocess
from contextlib import contextmanager
from http.client import HTTPConnection

from support import ROOT, TIMEOUT

_ARGUMENTS = [
    *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
    "--host-resolver-rules=MAP * ~NOTFOUND",  # offline
]


class Browser:
    def __init__(self, program, port):
        self._port, self._session = port, "/session"
        options = {"goog:chromeOptions": {"binary": program, "args": _ARGUMENTS}}
        started = self.command("", {"capabilities": {"alwaysMatch": options}})
        self._session += f"/{started['sessionId']}"

    def command(self, path, body=None, method="POST"):
        connection = HTTPConnection("127.0.0.1", self._port, timeout=TIMEOUT)
        try:
            connection.request(
                method, self._session + path, None if body is None else json.dumps(body)
            )
            response = connection.getresponse()
            value = json.load(response)["value"]
        finally:
            connection.close()
        assert response.status == 200, value
        return value

    def open(self, path):
        self.command("/url", {"url": path.as_uri()})

    def script(self, source, *arguments):
        return self.command("/execute/sync", {"script": source, "args": arguments})

    def texts(self, selector):
        source = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.script(source, selector)

    def click(self, selector, index=0):
        source = "[...document.querySelectorAll(arguments[0])].at(arguments[1])"
        self.script(source + ".scrollIntoView({block: 'center'})", selector, index)
        self.command(f"{self._element(selector, index)}/click", {})

    def type(self, selector, text):
        self.command(f"{self._element(selector, 0)}/value", {"text": text})

    def errors(self):
        """What the page has logged as severe since the last call."""
        log = self.command("/se/log", {"type": "browser"})
        return [entry["message"] for entry in log if entry["level"] == "SEVERE"]

    def _element(self, selector, index):
        found = self.command("/elements", {"using": "css selector", "value": selector})
        (reference,) = found[index].values()
        return f"/element/{reference}"


def _find_programs():
    """The paths of a browser and of a driver that fits it."""
    command = ["sh", ROOT / "scripts" / "find_browser.sh"]
    found = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert found.returncode == 0, (
        "There is no Chromium with a chromedriver of the same major version on PATH. "
        "Run `make test`, which installs them."
    )
    return found.stdout.splitlines()


@contextmanager
def open_browser():
    program, driver_program = _find_programs()
    command = [driver_program, "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as driver:
        try:
            announcements = (
                re.search(r"successfully on port (\d+)", line) for line in driver.stdout
            )
            announcement = next(filter(None, announcements), None)
            assert announcement, f"{driver_program} ended before it opened a port"
            browser = Browser(program, int(announcement[1]))
            try:
                yield browser
            finally:
                browser.command("", method="DELETE")
        finally:
            driver.terminate()
