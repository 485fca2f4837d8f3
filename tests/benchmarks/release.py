"""Time `volrep run` against a released commit, turn about, on the same machine and packages.

    python tests/benchmarks/release.py [own] [same] [full] [serial] [--repeats N] [--release SHA]

own     `volrep run 05`, each with its own notebook
same    the release's notebooks 05 and 00 under both: only the helper and the runner differ
full    `volrep run`, each with all of its notebooks
serial  today's full run with one notebook and one worker at a time; no table may change

It needs a git clone. Set VOLREP_DATA for the real data.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def check_out(commit, folder):
    archive = folder / "release.zip"
    subprocess.run(["git", "-C", ROOT, "archive", "--output", archive, commit], check=True)
    shutil.unpack_archive(archive, folder / "release")
    return folder / "release"


def seconds(tree, arguments, out):
    """Return the wall time of one run, with the package of this tree."""
    command = [sys.executable, "-P", "-m", "volrep", "run", *arguments, "--out", out]
    env = os.environ | {"PYTHONPATH": str(tree / "src")}
    begin = time.perf_counter()
    done = subprocess.run(command, env=env, cwd=out.parent, capture_output=True, text=True)
    elapsed = time.perf_counter() - begin
    if done.returncode or "did NOT reproduce" in done.stdout:
        print(done.stdout, done.stderr, sep="\n")
        done.check_returncode()
    return elapsed


def against_release(part, arguments, release, scratch, repeats):
    theirs, ours = [], []
    for _ in range(repeats):
        theirs.append(seconds(release, arguments, scratch / f"{part}-release"))
        ours.append(seconds(ROOT, arguments, scratch / part))
    ratios = [now / then for now, then in zip(ours, theirs, strict=True)]
    print(
        f"{part}: {statistics.median(ours):.1f} s against the release's "
        f"{statistics.median(theirs):.1f} s; ratio {statistics.median(ratios):.2f} "
        f"({min(ratios):.2f} to {max(ratios):.2f} in {repeats})"
    )


def serial(scratch):
    if not (scratch / "full").exists():
        seconds(ROOT, [], scratch / "full")
    taken = seconds(ROOT, ["--jobs", "1", "-p", "n_jobs", "1"], scratch / "serial")
    tables = [path.relative_to(scratch / "full") for path in (scratch / "full").glob("*/*.csv")]
    changed = [
        str(table)
        for table in tables
        if (scratch / "full" / table).read_bytes() != (scratch / "serial" / table).read_bytes()
    ]
    print(f"serial: {taken:.0f} s; {len(changed)} of {len(tables)} tables differ", *changed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=["own", "same", "full"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--release", default="0412ec1")
    options = parser.parse_args()
    if unknown := set(options.parts) - {"own", "same", "full", "serial"}:
        parser.error(f"no part is called {unknown.pop()}")
    if "VOLREP_DATA" in os.environ:
        os.environ["VOLREP_DATA"] = str(Path(os.environ["VOLREP_DATA"]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        release = check_out(options.release, scratch)
        for tree in (release, ROOT):  # as an install does
            compileall.compile_dir(tree / "src", quiet=1)
        arguments = {"own": ["05"], "same": [release / "notebooks", "05"], "full": []}
        for part in options.parts:
            if part == "serial":
                serial(scratch)
            else:
                against_release(part, arguments[part], release, scratch, options.repeats)


if __name__ == "__main__":
    main()
