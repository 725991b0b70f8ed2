#!/bin/sh
# Checks for MiniZinc, a C compiler and Python, and with the argument `tests` for node and npm too.
# Installs what is missing from apt where there is apt, and otherwise says how to get it.
set -eu
python=${PYTHON:-python3}
packages=""
advice=""

missing() {
    packages="$packages $1"
    advice="$advice
  $2"
}

has_header='import os, sysconfig
assert os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h"))'

command -v minizinc >/dev/null ||
    missing minizinc "MiniZinc 2.6 or later, from https://www.minizinc.org/downloads/, on PATH"
command -v cc >/dev/null ||
    missing "gcc libc6-dev" "a C compiler (on macOS: xcode-select --install)"
"$python" -c "import ensurepip" 2>/dev/null ||
    missing python3-venv "Python 3.11 or later, with venv"
"$python" -c "$has_header" 2>/dev/null ||
    missing python3-dev "Python's C headers"
if [ "${1:-}" = tests ]; then
    command -v node >/dev/null ||
        missing nodejs "Node.js 18 or later, from https://nodejs.org/"
    command -v npm >/dev/null ||
        missing npm "npm, which comes with Node.js"
fi

if [ -n "$packages" ]; then
    if ! command -v apt-get >/dev/null; then
        echo "NCP needs the following. Install it, then run make again:$advice" >&2
        exit 1
    fi
    echo "Installing from apt, because it is missing:$packages"
    as_root=""
    [ "$(id -u)" -eq 0 ] || as_root=sudo
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        $packages
fi

if ! "$python" -c "import sys; sys.exit(sys.version_info < (3, 11))"; then
    echo "NCP needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12" >&2
    exit 1
fi
