"""What a fitted model has left in its standardized residuals."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from volrep._common import check_count
from volrep._display import explained
from volrep.evaluation.estimates import by_name
from volrep.models import Fit, RangeFit
from volrep.models.checks import as_series


def _sign_bias(residuals: pd.Series, z: np.ndarray) -> tuple[float, float]:
    """Engle and Ng's joint test: does the last shock's sign or signed size predict z^2?"""
    shocks = (residuals / residuals.std()).to_numpy()[:-1]
    fell = shocks < 0
    regressors = np.column_stack([np.ones(len(shocks)), fell, fell * shocks, ~fell * shocks])
    fitted = OLS(z[1:] ** 2, regressors).fit()
    test = fitted.wald_test(np.eye(4)[1:], use_f=False, scalar=True)
    return float(test.statistic), float(test.pvalue)


def diagnose(
    fit: Fit | Iterable[Fit] | Mapping[str, Fit],
    lags: int = 10,
    *,
    returns: pd.Series | None = None,
) -> pd.DataFrame:
    """Test a fit's standardized residuals z. A small p-value is a fault of the model.

    The chi-squared p-values take no account of the estimated parameters, so they are a guide.

    Parameters
    ----------
    fit : Fit, or list or dict of Fit
        What a model's ``fit`` returned; or several, such as ``race.fits``.
    lags : int, default 10
        The lags of the Ljung-Box and ARCH-LM tests.
    returns : Series, optional
        Returns to divide by the fitted volatility, in place of the fit's residuals. A range model,
        EWMA, HAR and stochastic volatility need them.

    Returns
    -------
    DataFrame
        "statistic" and "p" of four tests: Ljung-Box on z, for autocorrelation that the mean has
        missed; Ljung-Box on z squared and Engle's ARCH-LM, for volatility clustering that is left;
        and Engle and Ng's joint sign bias test, for an effect of the last shock's sign or size that
        is left. It often rejects for stock indices even in an asymmetric model. With several
        fits the rows are by model and test; ``table["p"].unstack()`` has a row per model.

    Examples
    --------
    >>> import volrep as vr
    >>> from volrep import data
    >>> returns = vr.log_returns(data.load("sp500").table["close"]["2014":])
    >>> fit = vr.Model("GARCH", dist="t").fit(returns)
    >>> from volrep import evaluation
    >>> evaluation.diagnose(fit)["p"].round(2).tolist()
    [0.58, 0.39, 0.43, 0.0]
    """
    check_count("lags", lags, 1)
    lines = [
        f"z is the {'residual' if returns is None else 'return'} over its fitted volatility.",
        "The p-values are chi-squared, with no allowance for the estimated parameters.",
    ]
    tables = {}
    counts = {}
    for name, each in by_name(fit, "variance").items():
        residuals, z = _standardized(name, each, returns)
        tables[name] = _tests(residuals, z, lags)
        counts[name] = f"{len(z):,}"
    how_many = " or ".join(dict.fromkeys(counts.values()))
    tests = f"on {how_many} standardized residuals z; a small p is a fault"
    if isinstance(fit, Iterable):
        return explained(pd.concat(tables, names=["model"]), f"Tests {tests}", *lines)
    ((name, table),) = tables.items()
    return explained(table, f"{name}: tests {tests}", *lines)


def _standardized(name: str, fit: Any, returns: pd.Series | None) -> tuple[pd.Series, np.ndarray]:
    """Return the residuals, and those over their volatility."""
    variance = fit.variance
    if returns is not None:
        residuals = as_series(returns, "returns").reindex(variance.index).dropna()
    elif hasattr(fit, "residuals") and not isinstance(fit, RangeFit):
        residuals = fit.residuals
    else:
        raise ValueError(f"{name} has no residuals of returns: pass returns= to diagnose it.")
    residuals = residuals[variance.loc[residuals.index] > 0]  # HAR starts without one
    return residuals, (residuals / np.sqrt(variance.loc[residuals.index])).to_numpy()


def _tests(residuals: pd.Series, z: np.ndarray, lags: int) -> pd.DataFrame:
    needed = max(30, 2 * lags + 2)
    if len(z) < needed:
        raise ValueError(
            f"The tests need {needed} days with a return and a variance; got {len(z)}."
        )
    arch_lm = het_arch(z, nlags=lags, result_object=True)
    rows = {
        f"Ljung-Box({lags}) on z": acorr_ljungbox(z, [lags]).iloc[0].tolist(),
        f"Ljung-Box({lags}) on z²": acorr_ljungbox(z**2, [lags]).iloc[0].tolist(),
        f"ARCH-LM({lags})": [arch_lm.lm, arch_lm.lmpval],
        "Sign bias, joint": list(_sign_bias(residuals, z)),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test")
