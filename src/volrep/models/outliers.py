"""Two defences of a zero-mean GARCH(1,1) against additive outliers: remove them, or bound them."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

from volrep._common import Array
from volrep.models.checks import as_series, check_returns
from volrep.models.model import Model

__all__ = ["BoundedFit", "correct_outliers", "fit_bounded"]

_CAP = 9.0  # a shock moves the variance by no more than one of three standard deviations would
# For normal z, these make the capped z^2 average one, and the score average zero.
_CAP_WEIGHT = 1 / (stats.chi2.cdf(_CAP, 3) + _CAP * stats.chi2.sf(_CAP, 1))
_LOSS_WEIGHT = 1 / stats.norm.expect(lambda z: 5 * z**2 / (2 + z**2))


def outlier_statistics(surprise: Array, alpha: float, beta: float) -> tuple[Array, Array]:
    """Return each day's estimated outlier in the squared return, and its t-ratio.

    An outlier of size w adds w to that day's surprise r^2 - h, and -w alpha beta^(k-1) to the
    surprise k days later. This regresses the surprises on that footprint, for all days at once.
    """
    backwards = surprise[::-1]
    cross = (backwards - signal.lfilter([0, alpha], [1, -beta], backwards))[::-1]
    square = 1 + signal.lfilter([0, alpha**2], [1, -(beta**2)], np.ones(len(surprise)))[::-1]
    size = cross / square
    # The regression's own residuals give the error, or a large outlier would hide itself.
    residual_variance = (surprise @ surprise - size * cross) / (len(surprise) - 1)
    return size, size * np.sqrt(square / residual_variance)


def correct_outliers(returns: pd.Series, critical: float = 10.0) -> pd.Series:
    """Return the returns with additive outliers taken out, after Franses and Ghijsels (1999).

    It fits a Gaussian GARCH(1,1), shrinks the return with the largest outlier t-ratio, and starts
    again until no ratio exceeds ``critical``. A day is corrected at most once.

    Parameters
    ----------
    returns : Series
        Oldest first, in any units. Their mean is taken as zero.
    critical : float, default 10
        The t-ratios are far from normal: 3 or 4 flags many days of a series that has no outlier.

    Returns
    -------
    Series
        A copy of the returns, in which only the outliers differ.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models.outliers import correct_outliers
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> int((correct_outliers(returns) != returns).sum())
    6
    """
    if not critical > 0:
        raise ValueError(f"The critical value must be positive; got {critical!r}.")
    corrected = as_series(returns, "returns").copy()
    done = np.zeros(len(corrected), dtype=bool)
    while done.mean() < 0.1:
        fit = Model().fit(corrected)
        values = corrected.to_numpy()
        surprise = values**2 - fit.variance.to_numpy()
        size, ratio = outlier_statistics(surprise, *fit.params[["alpha[1]", "beta[1]"]])
        day = int(np.argmax(np.where(done, -np.inf, ratio)))
        if ratio[day] <= critical:
            return corrected
        corrected.iloc[day] = np.sign(values[day]) * np.sqrt(max(values[day] ** 2 - size[day], 0))
        done[day] = True
    raise ValueError(f"A critical value of {critical} makes outliers of over a tenth of the days.")


def _capped_variance(squares: list[float], params: Array, first: float) -> Array:
    omega, alpha, beta = params.tolist()
    alpha *= float(_CAP_WEIGHT)
    h = first
    path = []
    for square in squares:
        path.append(h)
        if not square < _CAP * h:
            square = _CAP * h
        h = omega + alpha * square + beta * h
    return np.array(path)


@dataclass(frozen=True, eq=False)
class BoundedFit:
    """What ``fit_bounded`` returns: bounded-influence estimates, in the units of the returns.

    Attributes
    ----------
    params : Series
        "omega", "alpha[1]" and "beta[1]".
    first_variance : float
        The variance with which the recursion starts, from the median squared return.
    converged : bool
        Whether no small step improves the estimates.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models.outliers import fit_bounded
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fit_bounded(returns).converged
    True
    """

    params: pd.Series
    first_variance: float
    converged: bool

    def filter(self, returns: pd.Series) -> pd.Series:
        """Return each day's conditional variance, given the days before it.

        Parameters
        ----------
        returns : Series
            The estimation sample, which may be followed by later days.

        Returns
        -------
        Series

        Examples
        --------
        >>> import volrep as vr
        >>> from volrep import data
        >>> from volrep.models.outliers import fit_bounded
        >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
        >>> len(fit_bounded(returns[:"2017"]).filter(returns)) == len(returns)
        True
        """
        squares = (returns**2).tolist()
        path = _capped_variance(squares, self.params.to_numpy(), self.first_variance)
        return pd.Series(path, returns.index, name="variance")


def fit_bounded(returns: pd.Series) -> BoundedFit:
    """Estimate GARCH(1,1) so that no day has much influence, after Muler and Yohai (2008).

    With u = r^2 / h, it minimizes the mean of ln h + 5 s ln(1 + u / 2), the shape of a Student
    t(4) likelihood, whose score is bounded. The next variance is omega + alpha c min(u, 9) h +
    beta h, so that an outlier does not spread. The constants s and c suit normal innovations. Under
    fatter tails h describes ordinary days, and lies below the variance.

    Parameters
    ----------
    returns : Series
        Oldest first, in any units. Their mean is taken as zero.

    Returns
    -------
    BoundedFit

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models.outliers import fit_bounded
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fit_bounded(100 * returns).params.round(2).to_dict()
    {'omega': 0.02, 'alpha[1]': 0.18, 'beta[1]': 0.78}
    """
    data = as_series(returns, "returns")
    check_returns(data, 3)
    unit = float(np.median(data[data != 0] ** 2) / stats.chi2.median(1))
    squares = data.to_numpy() ** 2 / unit
    as_list = squares.tolist()

    def natural(x: Array) -> Array:
        omega, persistence, share = x
        return np.array([omega, persistence * share, persistence * (1 - share)])

    def loss(x: Array) -> float:
        h = _capped_variance(as_list, natural(x), 1.0)
        return float(np.mean(np.log(h) + 5 * _LOSS_WEIGHT * np.log1p(squares / (2 * h))))

    bounds = [(1e-6, 10), (0, 1), (0, 1)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")  # by rounding
        runs = [
            optimize.minimize(loss, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-10})
            for start in ([0.05, 0.95, 0.1], [0.3, 0.7, 0.3])
        ]
    best = min(runs, key=lambda run: run.fun)
    params = pd.Series(natural(best.x) * [unit, 1, 1], ["omega", "alpha[1]", "beta[1]"])
    # Checked here rather than taken from the optimizer: no small step may lower the loss.
    steps = np.clip(best.x + 1e-3 * np.vstack([np.eye(3), -np.eye(3)]), *np.transpose(bounds))
    converged = min(map(loss, steps)) > best.fun - 1e-6
    return BoundedFit(params, unit, converged)
