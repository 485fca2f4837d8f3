#!/usr/bin/env bash
# ./reproduce.sh [ARGS]             set up .venv if needed, then `volrep run ARGS`
# ./reproduce.sh test [ARGS]        lint, check types, then `pytest ARGS`
# ./reproduce.sh reference [ARGS]   rebuild reports/reference/ from a full run on the real data
# Set PYTHON to choose the interpreter of a new .venv.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
venv=$root/.venv
python=$venv/bin/python
case "$OSTYPE" in msys* | cygwin*) python=$venv/Scripts/python.exe ;; esac

make_venv() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$candidate" -m venv "$venv"
            return
        fi
        [ -z "${PYTHON:-}" ] || break
    done
    echo "volrep needs Python 3.11 or newer. Install it, or set PYTHON to its path." >&2
    exit 1
}

# install STAMP TARGET: the stamp is written last, so an interrupted set-up is done again.
install() {
    local stamp=$venv/installed-$1 wanted
    wanted=$({ echo "$root"; cat "$root/constraints.txt" "$root/pyproject.toml"; } | cksum)
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then return; fi
    echo "Installing the pinned packages into .venv. This takes a few minutes, once." >&2
    "$python" -m pip --version >/dev/null 2>&1 || make_venv
    (cd "$root" && "$python" -m pip install --quiet --constraint constraints.txt --editable "$2")
    echo "$wanted" >"$stamp"
}

case "${1:-}" in
test)
    install test '.[test]'
    cd "$root"
    "$python" -m ruff check .
    "$python" -m ruff format --check .
    "$python" -m mypy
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
