"""The one rule that volrep recommends for a forecast."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volrep.measures import log_returns
from volrep.models.checks import check_sample, rows_needed
from volrep.models.fits.fit import Fit
from volrep.models.fits.garch.estimate import estimate_from_one_start
from volrep.models.fits.garch_fit import at_estimate, fitted
from volrep.models.fits.recommended_fit import RecommendedFit
from volrep.models.model import Model

WINDOW = 2000
_GJR = Model("gjr", name="GJR-GARCH(1,1)")
_FEWEST_TO_ESTIMATE = 250


@dataclass(frozen=True)
class Recommended:
    """The best forecast of the close-to-close variance that volrep knows. It is one fixed rule::

        h[t] = calendar[t] * (0.75 pooled[t] + 0.25 GJR[t])

    ``pooled`` is a formula on the sizes of recent moves and on the leverage effect. It takes a
    day's move from the high and the low, or else from the close. Its coefficients were fitted
    once, to 47 series before 2011. ``GJR`` is a GJR-GARCH(1,1), fitted to the series itself by
    quasi-maximum likelihood. ``calendar`` raises the forecast on the weekdays, and on the days of
    the quarter, that have had large moves, as a company's earnings days do.

    The rule estimates on the last 2,000 returns at most, and needs no rescaling. The manual's page
    on forecasting has the formula. ``volrep.forecast`` applies it in one call.

    Parameters
    ----------
    name : str, optional
        The model's column in a backtest.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> from volrep.models import Recommended
    >>> prices = data.load("sp500").table
    >>> race = vr.backtest([Recommended(), vr.Model(dist="t")], prices, "2015", refit_every=250)
    >>> race.losses()["QLIKE"].idxmin()
    'Recommended'
    """

    name: str = field(default="", compare=False)

    @property
    def label(self) -> str:
        return self.name or "Recommended"

    def fit(self, prices: pd.DataFrame) -> RecommendedFit:
        """Apply the rule to a table of prices.

        Parameters
        ----------
        prices : DataFrame
            As from ``volrep.read_prices``: a column "close" and, if there are any, "high" and
            "low". These are prices, not returns.

        Returns
        -------
        RecommendedFit
            It has ``variance``, ``forecast``, ``risk`` and ``plot`` as a ``Fit`` does, for decimal
            log returns. ``gjr`` is the ``Fit`` of the GJR part, and ``terms`` has the formula's
            terms for the next day.

        Examples
        --------
        >>> from volrep import data
        >>> from volrep.models import Recommended
        >>> fit = Recommended().fit(data.load("sp500").table)
        >>> round(fit.forecast(1).item() ** 0.5, 4)
        0.0179
        """
        if not isinstance(prices, pd.DataFrame) or "close" not in list(prices.columns):
            raise ValueError(
                'The recommended rule takes a table of prices with a column "close", as '
                "vr.read_prices gives it, and not returns."
            )
        return self.estimate(self.observe(prices), None)

    def observe(self, prices: pd.DataFrame) -> pd.DataFrame:
        """Return the log return, the range and the true range, which counts the last close too."""
        returns = log_returns(prices["close"])
        high, low = prices.reindex(columns=["high", "low"]).to_numpy(float)[1:].T
        before = prices["close"].to_numpy(float)[:-1]
        usable = (low > 0) & (high > low) & np.isfinite(high)
        with np.errstate(all="ignore"):
            spans = np.log([high / low, np.maximum(high, before) / np.minimum(low, before)])
        ranges, true_ranges = np.where(usable, spans, 0.0)
        return pd.DataFrame({"return": returns, "range": ranges, "true range": true_ranges})

    def estimate(
        self, data: pd.DataFrame, memory: object, previous: object = None
    ) -> RecommendedFit:
        sample = data.iloc[-WINDOW:]
        returns = sample["return"]
        check_sample(returns, "returns", rows_needed(0))
        return RecommendedFit(self.label, _gjr_part(returns), sample)


def _gjr_part(returns: pd.Series) -> Fit:
    """Estimate it, or take typical values where the sample cannot give better ones."""
    if len(returns) >= _FEWEST_TO_ESTIMATE:
        fit = at_estimate(Fit, _GJR.label, estimate_from_one_start(_GJR._spec, returns), returns)
        if fit.converged:
            return fit
    typical = {
        "omega": 0.02 * (returns**2).mean(),
        "alpha[1]": 0.06,
        "gamma[1]": 0,
        "beta[1]": 0.92,
    }
    return fitted(Fit, _GJR.label, _GJR._spec.given(typical), returns, {})
