"""Ticks simulated from the figures that Lai (1993) prints, with their true variance."""

import numpy as np
import pandas as pd

from volrep.data.published_tables import published
from volrep.readers.dataset import DataError, Dataset


def simulate_ticks(
    start: str, end: str, *, ticks_per_year: float | None = None, seed: int = 0
) -> tuple[Dataset, pd.Series]:
    """Simulate DM/$ quotes from the figures of Lai (1993), with the true variance of each day.

    The log price is a Brownian motion plus independent normal noise (Lai's eq. 12). Table 1 gives
    the noise and the number of ticks, Table 2 the mean and spread of each weekday's variance, and
    Table 5 the ARMA(2,1) that its logarithm follows from one business day to the next. Ticks are
    evenly spaced, and a weekday's share of them is its share of the week's mean variance.

    Parameters
    ----------
    start, end : str
        The first and the last day, such as "1990-01-01". Days are those of UTC, weekends included.
    ticks_per_year : float, optional
        By default the 2,129,364 that Lai counts in 1990. Every day gets at least one tick.
    seed : int, default 0
        The seed of the random numbers. The same arguments give the same quotes.

    Returns
    -------
    dataset : Dataset
        Of origin "simulated". Its `table` has the one column "price", which starts near 1.6, on a
        UTC index named "time".
    variance : pandas.Series
        The true variance of each day's log return, in decimals and without the noise, by date.

    Raises
    ------
    DataError
        If `end` is before `start`.

    Examples
    --------
    Noise inflates the sum of squared tick returns, and Zhou's estimator removes it:

    >>> from volrep.data import simulate_ticks
    >>> from volrep.measures import realized_variance, zhou_variance
    >>> dataset, truth = simulate_ticks("1990-01-01", "1990-01-31")
    >>> quotes = dataset.table["price"]
    >>> print(round(realized_variance(quotes).sum() / truth.sum()))
    13
    >>> print(round(zhou_variance(quotes, k=6).sum() / truth.sum(), 1))
    1.0
    """
    from statsmodels.tsa.arima_process import ArmaProcess  # too slow to import for every reader

    ticks = published("lai_table_1")["value"]
    week = published("lai_table_2")
    arma = published("lai_table_5")["ARMA(2,1)"]
    days = pd.date_range(start, end, name="date", unit="us")
    if days.empty:
        raise DataError(f"There are no days from {start} to {end} to simulate.")
    rng = np.random.default_rng(seed)

    process = ArmaProcess.from_coeffs(arma[["AR 1", "AR 2"]], arma[["MA 1"]])
    business = days.day_of_week < 5
    state = process.generate_sample(business.sum() + 1, distrvs=rng.standard_normal, burnin=500)
    state = state[business.cumsum()] / np.sqrt(process.acovf(1)[0])  # a weekend keeps Friday's
    relative = (week["standard error"] ** 2 * week["days"] / week["mean"] ** 2).loc["Mon":"Fri"]
    spread = np.log1p(relative.mean())  # the variance of a log-normal's logarithm
    mean = week["mean"][days.day_name().str[:3]].to_numpy()
    truth = mean * np.exp(np.sqrt(spread) * state - spread / 2)

    if ticks_per_year is None:
        ticks_per_year = ticks["Ticks"]
    per_week = ticks_per_year * 7 / 365
    counts = np.maximum(1, np.round(per_week * mean / week["mean"].sum())).astype(int)
    # Independent noise of variance v gives tick returns a first autocovariance of -v.
    noise = ticks["Standard deviation"] * np.sqrt(-ticks["First autocorrelation"])
    walk = np.cumsum(np.repeat(np.sqrt(truth / counts), counts) * rng.standard_normal(counts.sum()))
    prices = 1.6 * np.exp(walk + noise * rng.standard_normal(len(walk)))
    clock = np.concatenate([(np.arange(n) + 0.5) * (86400e6 / n) for n in counts])
    times = np.repeat(days.to_numpy(), counts) + clock.astype("timedelta64[us]")
    table = pd.DataFrame({"price": prices}, pd.DatetimeIndex(times, name="time", tz="UTC"))
    title = f"Ticks from Lai's Tables 1, 2 and 5, seed {seed}"
    return Dataset(table, "simulation", title, "simulated"), pd.Series(truth, days, name="variance")
