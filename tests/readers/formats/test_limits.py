"""Small files that unpack to gigabytes are refused, in a process with little memory and time."""

import bz2
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from volrep.data import DataError, read_prices
from volrep.readers import files
from volrep.readers.files import SIZE_LIMIT

CASES = Path(__file__).parents[1] / "cases"
ROWS, LONG = 100_000, "x" * 30_000
CAPPED = """
import os, resource, sys
os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"  # its own pool reserves a gigabyte unused
import pyarrow.parquet, psutil
from volrep.data import DataError, read_prices
memory = psutil.Process().memory_info().data + 2**30
resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        read_prices(path)
    except DataError as error:
        print(error)
"""


def ods_with(rows, path):
    with zipfile.ZipFile(CASES / "libreoffice.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", rows + b"</table:table>"))
    return path


def repeated(rows, columns, text):
    cell = f'office:value-type="string"><text:p>{text}</text:p>' if text else ">"
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" {cell}</table:table-cell></table:table-row>'
    ).encode()


def write_parquet(folder):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    labels = pa.DictionaryArray.from_arrays(np.zeros(ROWS, "int32"), [LONG])
    lists = pa.ListArray.from_arrays([0, 6_000_000], np.zeros(6_000_000, "int8"))
    parquet.write_table(pa.table({"note": labels}), folder / "labels.parquet")
    parquet.write_table(pa.table({"note": labels}), folder / "text.parquet", store_schema=False)
    parquet.write_table(pa.table({"note": lists}), folder / "lists.parquet")
    parquet.write_table(pa.table({"note": ["x" * 2 * SIZE_LIMIT]}), folder / "cell.parquet")


def write_stata(folder):
    codes = pd.DataFrame({"note": np.zeros(ROWS, "int8")})
    codes.to_stata(folder / "labels.dta", value_labels={"note": {0: LONG}})
    pd.DataFrame({"note": [LONG] * 2}).to_stata(folder / "text.dta", version=118, write_index=False)
    # Each row only points to the long text, so rows are added without holding it many times.
    head, rest = (folder / "text.dta").read_bytes().split(b"<data>")
    start = head.index(b"<map>") + 5
    places = np.frombuffer(head[start : start + 112], "<i8").copy()
    places[10:] += 8 * (ROWS - 2)
    head = head[:start] + places.tobytes() + head[start + 112 :]
    head = head.replace(b"<N>" + (2).to_bytes(8, "little"), b"<N>" + ROWS.to_bytes(8, "little"))
    (folder / "text.dta").write_bytes(head + b"<data>" + rest[:8] * (ROWS - 2) + rest)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_each_packed_format(tmp_path):
    write_parquet(tmp_path)
    write_stata(tmp_path)
    ods_with(repeated(10**6, 1000, "x"), tmp_path / "cells.ods")
    ods_with(repeated(ROWS, 1, LONG), tmp_path / "text.ods")
    ods_with(repeated(10**9, 1, "") + repeated(1, 1, "x"), tmp_path / "far.ods")
    (tmp_path / "p.bz2").write_bytes(bz2.compress(bytes(2**24)) * 200)
    (tmp_path / "p.xz").write_bytes(lzma.compress(bytes(2**24), preset=0) * 200)
    paths = [*tmp_path.iterdir(), CASES / "r_long_sequence.rds"]
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert [line.partition(" for daily")[0] for line in run.stdout.splitlines()] == [
        f"{path.name}: it is larger than the limit" for path in paths
    ], run.stderr[-500:]


def test_the_empty_rows_with_which_libreoffice_ends_a_sheet_do_not_count(tmp_path):
    assert len(read_prices(ods_with(repeated(1_048_000, 1024, ""), tmp_path / "p.ods"))) == 4


@pytest.mark.parametrize("filler", [",,,,", "#N/A,#N/A,#N/A,#N/A,#N/A"])
def test_rows_without_a_digit_are_no_days(filler, bars, write):
    path = write(bars.to_csv() + f"{filler}\n" * (files.MOST_DAYS + 1))
    assert_frame_equal(read_prices(path), bars)


def test_a_ticker_raises_the_limit_for_text(bars, write, monkeypatch):
    path = write(pd.concat({"A": bars, "B": 2 * bars}, names=["Symbol"]).to_csv())
    monkeypatch.setattr(files, "SIZE_LIMIT", 1000)
    with pytest.raises(DataError, match=r"larger than the limit.*option `ticker`"):
        read_prices(path)
    assert_frame_equal(read_prices(path, ticker="B"), 2 * bars)
    monkeypatch.setattr(files, "TICKER_LIMIT", 2000)
    with pytest.raises(DataError, match="larger than the limit"):
        read_prices(path, ticker="B")


def test_a_long_frame_is_refused():
    seconds = pd.date_range("2020", periods=files.MOST_DAYS + 1, freq="s")
    with pytest.raises(DataError, match=r"more rows than one series has days.*`read_quotes`"):
        read_prices(pd.Series(1.5, seconds))


def test_a_frame_above_the_limit_is_read_for_one_column():
    wide = pd.DataFrame(np.full((5001, 1000), 1.5), pd.bdate_range("2000", periods=5001))
    wide = wide.add_prefix("S").assign(S7=np.linspace(10, 20, 5001))
    with pytest.raises(DataError, match="larger than the limit"):
        read_prices(wide)
    assert np.allclose(read_prices(wide, ticker="S7")["close"], wide["S7"])
