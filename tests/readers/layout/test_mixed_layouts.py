"""A random table in a random mix of layouts is read as that table or refused, never as another."""

import csv
import io
import random

import numpy as np
import pandas as pd
from pandas.testing import assert_frame_equal

from volrep.data import DataError, inspect_prices

NAMES = [
    ["Date", "Open", "High", "Low", "Close"],
    ["Dates", "PX_OPEN", "PX_HIGH", "PX_LOW", "PX_LAST"],
    ["Tanggal", "Pembukaan", "Tertinggi", "Terendah", "Terakhir"],
    ["Ngày", "Mở", "Cao", "Thấp", "Lần cuối"],
    ["تاريخ", "سعر الفتح", "عالي", "منخفض", "اخر سعر"],
]
TICKERS = ["AAA", "B.X", "C", "LOW", "MO", "000123", "123", "10001", "ZZ Curncy"]
DATES = ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "serial", "parts"]
SHAPES = ["alone", "wide", "own dates", "stacked", "tables"]


class Writer:
    """The random choices that make one file."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.shape = pick.choice(SHAPES)
        self.date = pick.choice(DATES[:-1] if self.shape == "own dates" else DATES)
        self.delimiter, self.decimal = pick.choice([",.", "\t.", ";,", "|.", ",,"])
        self.returns = pick.choice([None, None, None, "percent", "gross", "log"])
        self.step = pick.choice([1, -1])
        names = pick.choice(NAMES)
        self.names = dict(zip(["date", "open", "high", "low", "close"], names, strict=True))
        self.roles = ["close"]
        if not self.returns and pick.random() < 0.5:
            self.roles = pick.sample(["open", "high", "low", "close"], 4)
        self.date_names = [names[0]]
        if self.date == "parts":
            self.date_names = pick.sample(["Year", "Month", "Day"], 3)
        year = pick.choice([1990, 2021] if self.date == "serial" else [1795, 1890, 2021])
        self.days = pd.bdate_range(f"{year}-03-01", periods=pick.choice([15, 40, 260]), unit="us")

    def prices(self):
        """Each series has its own level and holidays, and some are listed late."""
        pick = self.random
        listed = self.days[pick.choice([0, 0, len(self.days) * 4 // 5 - 5]) :]
        days = pd.DatetimeIndex([day for day in listed if pick.random() < 0.95], name="date")
        moves = [pick.gauss(0, 0.01) for _ in days]
        close = pick.choice([3, 80, 2000, 30_000]) * np.exp(np.cumsum(moves))
        bars = {"open": close * 1.004, "high": close * 1.01, "low": close * 0.99, "close": close}
        table = pd.DataFrame(bars, days).round(pick.choice([2, 4]))
        return table[[role for role in bars if role in self.roles]]

    def cells(self, prices):
        """Return the cells of each day, oldest or newest first."""
        if self.returns:
            growth = (prices / prices.shift()).dropna()
            kinds = {"percent": 100 * (growth - 1), "gross": growth, "log": np.log(growth)}
            prices = kinds[self.returns]
        rows = prices[self.roles][:: self.step].itertuples()
        return {day: [f"{x:.12g}".replace(".", self.decimal) for x in row] for day, *row in rows}

    def day(self, day):
        if self.date == "parts":
            return [getattr(day, name.lower()) for name in self.date_names]
        if self.date == "serial":
            return [(day - pd.Timestamp("1899-12-30")).days]
        return [day.strftime(self.date)]

    def rows(self, series):
        names = [self.names[role] for role in self.roles]
        header, gap = self.date_names + names, [""] * len(names)
        dated = {t: [self.day(day) + row for day, row in s.items()] for t, s in series.items()}
        if self.shape == "stacked":
            rows = [[*row, ticker] for ticker in dated for row in dated[ticker]]
            return [[*header, self.random.choice(["Symbol", "key"])], *rows]
        if self.shape in ("alone", "tables"):
            return [row for t in dated for row in ([], [t], header, *dated[t])]
        if self.shape == "own dates":
            longest = max(map(len, dated.values()))
            blocks = [
                [[t, *gap], header, *rows, *[["", *gap]] * (longest - len(rows))]
                for t, rows in dated.items()
            ]
            return [
                [cell for part in parts for cell in part] for parts in zip(*blocks, strict=True)
            ]
        corner = [""] * len(self.date_names)
        heading = [
            corner + [cell for ticker in series for cell in (ticker, *gap[1:])],
            self.date_names + names * len(series),
        ]
        if len(names) == 1 and self.random.random() < 0.7:
            heading = [[*self.date_names, *series]]
        if self.random.random() < 0.3:
            width = len(series) * len(names)
            heading = [["Source", *corner[1:], *["Bank"] * width], *heading]
        return heading + [
            self.day(day) + [cell for cells in series.values() for cell in cells.get(day, gap)]
            for day in self.days[:: self.step]
        ]

    def text(self, tables):
        text = io.StringIO()
        quoting = self.random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        rows = self.rows({ticker: self.cells(prices) for ticker, prices in tables.items()})
        csv.writer(text, delimiter=self.delimiter, quoting=quoting).writerows(rows)
        return text.getvalue()


def outcome(seed, write):
    """Return whether the file was read. A misread is an AssertionError."""
    writer = Writer(seed)
    tickers = writer.random.sample(TICKERS, 1 if writer.shape == "alone" else 3)
    tables = {ticker: writer.prices() for ticker in tickers}
    path = write(writer.text(tables))
    wanted = writer.random.choice(tickers)
    options = {"ticker": wanted if len(tickers) > 1 else None, "returns": writer.returns}
    needed = [name for name, value in options.items() if value]
    options["padding"] = "keep"  # these bars follow from their closes, so they can recur whole
    if len(tables[wanted]) < 30 and writer.returns:  # a few returns can pass for prices
        needed.remove("returns")
    for forgotten in needed:
        try:
            inspect_prices(path, **options | {forgotten: None})
        except DataError:
            continue
        raise AssertionError(f"seed {seed}: read without `{forgotten}`")
    try:
        table, expected = inspect_prices(path, **options)[0].table, tables[wanted]
    except DataError:
        return False
    if writer.returns:  # the file does not say on what day, or at what price, the series began
        table, expected = table[1:], 100 * expected[1:] / expected.iloc[0]
    assert_frame_equal(
        table, expected, rtol=1e-8, check_freq=False, check_index_type=False, obj=f"seed {seed}"
    )
    return True


def test_a_mix_of_layouts_is_never_misread(write):
    read = [outcome(seed, write) for seed in range(200)]
    assert np.mean(read) > 0.9  # so that refusing everything does not pass
