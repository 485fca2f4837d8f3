#!/usr/bin/env bash
# ./reproduce.sh [ARGS]             set up .venv if needed, then `volrep run ARGS`
# ./reproduce.sh test [ARGS]        lint, check types, then `pytest ARGS`
# ./reproduce.sh reference [ARGS]   rebuild reports/reference/ from a full run on the real data
# Set PYTHON to choose the interpreter of .venv.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
venv=$root/.venv
python=$venv/bin/python
case "$OSTYPE" in msys* | cygwin*) python=$venv/Scripts/python.exe ;; esac
pinned_for="Python 3.11 to 3.14"

fail() {
    echo "$*" >&2
    exit 1
}

# identify PYTHON: its version and installation, which a venv shares with the Python that made it.
# Fails if it does not run, or is too old.
identify() {
    "$1" -c 'import os, sys
if sys.version_info < (3, 11): sys.exit(1)
home = os.path.normcase(os.path.realpath(sys.base_prefix))
sys.stdout.write("Python %d.%d%s in %a" % (*sys.version_info[:2], getattr(sys, "abiflags", ""), home))
' 2>/dev/null </dev/null
}

find_python() {
    local candidate
    for candidate in python3 python3.14 python3.13 python3.12 python3.11 python python3.15; do
        if identify "$candidate" >/dev/null; then
            echo "$candidate"
            return
        fi
    done
    fail "volrep needs Python 3.11 or newer. Install it, or set PYTHON to its path."
}

make_venv() {
    local base
    base=${PYTHON:-$(find_python)} || exit 1
    # Only a folder that this very run made is ever removed: it holds nothing of the user's.
    if [ ! -d "$venv" ]; then
        mkdir "$venv" 2>/dev/null || fail "Cannot make $venv. Move away what has that name, or copy volrep to a folder that you can write to."
        trap 'rm -rf "$venv"' EXIT
    fi
    "$base" -m venv "$venv" >"$log" 2>&1 ||
        fail "$base could not make .venv (see $log). Install its venv module (python3-venv on Debian and Ubuntu), or set PYTHON to another Python."
}

check_python() {
    local named="" found
    if [ -n "${PYTHON:-}" ]; then
        named=$(identify "$PYTHON") ||
            fail "PYTHON=$PYTHON does not run as Python 3.11 or newer. Set it to the path of one, or unset it."
    fi
    has_venv || return 0
    found=$(identify "$python") ||
        fail "$venv has no working Python 3.11 or newer. Remove or rename it, and run this again."
    [ -z "$named" ] || [ "$named" = "$found" ] ||
        fail "$venv was made by $found, but PYTHON names $named. Remove or rename .venv, or unset PYTHON."
}

has_venv() { [ -d "$venv" ] && [ -n "$(ls -A "$venv")" ]; }

# Wheels only, so that nothing is compiled. pip still builds the editable volrep, which is pure Python.
pip_install() {
    (cd "$root" && "$python" -m pip install --no-input --only-binary :all: "$@") >"$log" 2>&1
}

# pip reports an index that it cannot reach as a missing package too, which is no reason to unpin.
lacks_wheel() {
    grep -Eq 'ResolutionImpossible|No matching distribution' "$log" &&
        ! grep -Eq 'Retrying \(|Could not fetch URL' "$log"
}

# install NAME TARGET: the stamp is written last, so an interrupted set-up is done again.
install() {
    local stamp=$venv/installed-$1 unpinned=$venv/unpinned-$1 wanted
    wanted=$({ echo "$root"; cat "$root/constraints.txt" "$root/pyproject.toml"; } | cksum)
    check_python
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        log=$(mktemp "${TMPDIR:-/tmp}/volrep-install.XXXXXX")
        has_venv || make_venv
        "$python" -m pip --version >"$log" 2>&1 || "$python" -m ensurepip >"$log" 2>&1 ||
            fail "$venv has no pip. Remove or rename it, and run this again."
        echo "Installing the pinned packages into .venv. This takes a few minutes, once." >&2
        if pip_install --constraint constraints.txt --editable "$2"; then
            rm -f "$unpinned"
        elif lacks_wheel && pip_install --editable "$2"; then
            : >"$unpinned"
        elif lacks_wheel; then
            fail "pip found no wheel of some package for this Python and machine (see $log). Set PYTHON to a 64-bit $pinned_for, and run this again."
        else
            fail "pip could not install the packages (see $log). Check the network and the free disk space, and run this again."
        fi
        echo "$wanted" >"$stamp"
        trap - EXIT
        rm -f "$log"
    fi
    if [ -e "$unpinned" ]; then
        echo "Using unpinned versions, as some pinned ones have no wheel for this Python and machine; numbers may differ slightly. For the pins, remove .venv and set PYTHON to $pinned_for." >&2
    fi
}

# What ruff and mypy find changes with each release of theirs, and of numpy's type hints.
lint() {
    "$python" -m "$@" && return
    [ -e "$venv/unpinned-test" ] || exit 1
    echo "Going on: the findings of $1 count only with the pinned versions." >&2
}

case "${1:-}" in
test)
    install test '.[test]'
    cd "$root"
    lint ruff check .
    lint ruff format --check .
    lint mypy
    OPENBLAS_NUM_THREADS=1 exec "$python" -m pytest --numprocesses 2 "${@:2}"
    ;;
reference)
    install run .
    run=$(mktemp -d)
    trap 'rm -rf "$run"' EXIT
    "$python" -P -m volrep run "$root/notebooks" "${@:2}" --out "$run"
    "$python" -P "$root/reports/publish.py" "$run"
    echo "Rebuilt reports/reference/."
    ;;
*)
    install run .
    exec "$python" -P -m volrep run "$@"
    ;;
esac
