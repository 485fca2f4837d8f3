"""Value-at-Risk and Expected Shortfall from any fit that follows the protocol.

Each function returns rows of ``Tail.with_counts``, one per origin from ``first`` rows on.
A model that is not fitted to returns, such as HAR, needs ``returns`` for its past innovations.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep.models.checks import Observed
from volrep.models.equations.distributions import Distribution
from volrep.models.equations.specification import DISTRIBUTIONS
from volrep.models.fits import protocol
from volrep.models.fits.protocol import Innovations
from volrep.models.regressor_table import Later
from volrep.models.risk import Tail
from volrep.models.spellings import spelled


class NotOfferedError(ValueError):
    """The fit lacks what this kind of risk needs. The message follows the model's name."""


def risk_forecasts(
    fit: Any,
    data: Observed,
    first: int,
    tail: Tail,
    returns: pd.Series | None,
    later: Later | None = None,
) -> Array:
    """``later`` has any values of regressors that the user gave for the coming days."""
    if tail.days > 1:
        return summed_risks(fit, data, first, tail, [tail.days], returns, later)[tail.days]
    if protocol.own_risk_method(fit):
        risks = fit.predict_risk(data, first, tail.probability, tail.position)
        protocol.check_shape("predict_risk", risks, (len(data) + 1 - first, 2), "origins by two")
        return tail.with_counts(risks)
    return one_day_risks(fit, data, first, tail, returns)


def one_day_risks(
    fit: Any, data: Observed, first: int, tail: Tail, returns: pd.Series | None = None
) -> Array:
    """VaR = -(mean + sqrt(h) q) for a long position, where q is that quantile of z."""
    innovations = protocol.innovations(fit, data)
    if tail.is_filtered:
        z, seen = _past_innovations(fit, data, first, innovations, returns)
        of_z = tail.of_history(z, seen)
    else:
        of_z = tail.of_distribution(*_distribution(innovations))
        seen = None
    volatility = _volatility(protocol.predict_days(fit, data, first, 1))
    means = np.broadcast_to(innovations.means, len(data) + 1)[first:, None]
    return tail.with_counts(tail.sign * means + volatility * of_z, seen)


def summed_risks(
    fit: Any,
    data: Observed,
    first: int,
    tail: Tail,
    spans: list[int],
    returns: pd.Series | None = None,
    later: Later | None = None,
) -> dict[int, Array]:
    """Return the risks of the return summed over each number of days, from one simulation."""
    if not hasattr(fit, "simulate_returns"):
        raise NotOfferedError("simulates no returns, so it gives the risk of one day only.")
    innovations = protocol.innovations(fit, data)
    if tail.is_filtered:
        z, seen = _past_innovations(fit, data, first, innovations, returns)
        draws = tail.resampled(z, seen, innovations.centred)
    else:
        draws = _parametric_draws(innovations, tail)
        seen = None
    simulate = partial(fit.simulate_returns, later=later) if later else fit.simulate_returns
    risks: dict[int, list[Array]] = {days: [] for days in spans}
    with np.errstate(all="ignore"):
        for paths in simulate(data, first, tail.days, draws):
            protocol.check_shape(
                "simulate_returns", paths, (tail.days, tail.paths), "days by paths"
            )
            for days in spans:
                risks[days].append(tail.of_sample(paths[:days].sum(axis=0)))
    return {days: tail.with_counts(np.array(rows), seen) for days, rows in risks.items()}


def standardized(fit: Any, data: Observed, shocks: pd.Series) -> Array:
    """Return each row's shock over the volatility that the fit forecast for it; or else NaN."""
    variance = protocol.variance(fit)
    in_sample = data.index.get_loc(variance.index[-1]) + 1
    if in_sample < len(data):
        later = pd.Series(protocol.predict(fit, data, in_sample, 1)[:-1], data.index[in_sample:])
        variance = pd.concat([variance, later])
    volatility = _volatility(variance.reindex(data.index).to_numpy())
    return shocks.reindex(data.index).to_numpy() / volatility


def _volatility(variance: Array) -> Array:
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def _past_innovations(
    fit: Any, data: Observed, first: int, innovations: Innovations, returns: pd.Series | None
) -> tuple[Array, np.ndarray]:
    """Return the known standardized residuals, and how many of them each origin has seen."""
    if innovations.residuals is not None:
        z = np.asarray(innovations.residuals, float)
    elif returns is None:
        raise NotOfferedError("needs returns= for a filtered risk: it is not fitted to them.")
    else:
        means = np.broadcast_to(innovations.means, len(data) + 1)[:-1]
        z = standardized(fit, data, returns.reindex(data.index) - means)
    earlier = len(z) - len(data)  # a fit that carries on from another sample has its z too
    if earlier < 0:
        raise ValueError(f"The fit's residuals must cover all {len(data)} rows; got {len(z)}.")
    known = np.isfinite(z)
    known_before_each_row = np.append(0, known.cumsum())
    return z[known], known_before_each_row[earlier + first :]


def _distribution(innovations: Innovations) -> tuple[Distribution, Array]:
    """Return the distribution, and its shape in the coordinates that its methods take."""
    if innovations.dist is None:
        raise NotOfferedError('has no distribution of the return here. Use method="filtered".')
    dist = DISTRIBUTIONS[spelled("dist", innovations.dist, DISTRIBUTIONS)]
    shape = np.asarray(innovations.shape, float)
    protocol.check_shape("innovations", shape, (len(dist.names),), f"{list(dist.names)}")
    return dist, dist.convert(shape)


def _parametric_draws(innovations: Innovations, tail: Tail) -> Iterator[Array]:
    if innovations.draw:
        return (innovations.draw(tail.days, tail.paths, tail.rng) for _ in count())
    dist, shape = _distribution(innovations)
    return (dist.draw(shape, (tail.days, tail.paths), tail.rng) for _ in count())
