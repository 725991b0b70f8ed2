#!/bin/sh
# Checks for make, MiniZinc, a C compiler and Python. With the argument `tests`, it also checks for
# node, npm, and Chromium with its driver.
# Installs what is missing from apt where it can, and otherwise says how to get it.
set -eu
python=${PYTHON:-python3}
purpose=${1:-}

has_header='import os, sysconfig
assert os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h"))'

missing() {
    packages="$packages $1"
    advice="$advice
  $2"
}

# Sets `packages` to the Debian packages that are missing, and `advice` to a line about each.
find_missing() {
    packages=""
    advice=""
    command -v make >/dev/null ||
        missing make "GNU make"
    command -v minizinc >/dev/null ||
        missing minizinc "MiniZinc 2.6 or later, from https://www.minizinc.org/downloads/, on PATH"
    command -v cc >/dev/null ||
        missing "gcc libc6-dev" "a C compiler (on macOS: xcode-select --install)"
    "$python" -c "import ensurepip" 2>/dev/null ||
        missing python3-venv "Python 3.11 or later, with venv"
    "$python" -c "$has_header" 2>/dev/null ||
        missing python3-dev "Python's C headers"
    [ "$purpose" = tests ] || return 0
    command -v node >/dev/null ||
        missing nodejs "Node.js 18 or later, from https://nodejs.org/"
    command -v npm >/dev/null ||
        missing npm "npm, which comes with Node.js"
    # Debian's driver depends on its own version of the browser, so apt brings the two in line.
    sh "$(dirname "$0")/find_browser.sh" >/dev/null ||
        missing "chromium chromium-driver" \
            "Chromium or Chrome, and a chromedriver of the same major version, on PATH"
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else command -v sudo >/dev/null && sudo "$@"; fi
}

find_missing
if [ -n "$packages" ] && command -v apt-get >/dev/null; then
    echo "Installing from apt, because it is missing:$packages"
    # One broken source fails the update, and the packages may well come from another.
    as_root apt-get update -qq || true
    if ! as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $packages; then
        echo "That did not work. Run this as root, then run make again:" >&2
        echo "  apt-get update && apt-get install$packages" >&2
        exit 1
    fi
    find_missing
fi
if [ -n "$packages" ]; then
    echo "NCP needs the following. Install it, then run make again:$advice" >&2
    exit 1
fi

if ! "$python" -c "import sys; sys.exit(sys.version_info < (3, 11))"; then
    echo "NCP needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12" >&2
    exit 1
fi
