"""What a fitted model has left in its standardized residuals."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from volrep._common import check_count
from volrep._display import explained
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


def diagnose(fit: Fit, lags: int = 10, *, returns: pd.Series | None = None) -> pd.DataFrame:
    """Test a fit's standardized residuals z. A small p-value is a fault of the model.

    The chi-squared p-values take no account of the estimated parameters, so they are a guide.

    Parameters
    ----------
    fit : Fit
        What a model's ``fit`` returned.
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
        is left. It often rejects for stock indices even in an asymmetric model.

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
    if returns is None and (isinstance(fit, RangeFit) or not hasattr(fit, "residuals")):
        raise ValueError(f"{fit.name} has no residuals of returns: pass returns= to diagnose it.")
    if returns is None:
        residuals = fit.residuals
    else:
        residuals = as_series(returns, "returns").reindex(fit.variance.index).dropna()
    residuals = residuals[fit.variance.loc[residuals.index] > 0]  # HAR starts without one
    z = (residuals / np.sqrt(fit.variance.loc[residuals.index])).to_numpy()
    if len(z) < (needed := max(30, 2 * lags + 2)):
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
    return explained(
        pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test"),
        f"{fit.name}: tests on {len(z):,} standardized residuals z; a small p is a fault",
        f"z is the {'residual' if returns is None else 'return'} over its fitted volatility.",
        "The p-values are chi-squared, with no allowance for the estimated parameters.",
    )
