"""What a fitted model has left in its standardized residuals."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from volrep.models import Fit, RangeFit


def _sign_bias(residuals: pd.Series, z: np.ndarray) -> tuple[float, float]:
    """Engle and Ng's joint test: does the last shock's sign or signed size predict z^2?"""
    shocks = (residuals / residuals.std()).to_numpy()[:-1]
    fell = shocks < 0
    regressors = np.column_stack([np.ones(len(shocks)), fell, fell * shocks, ~fell * shocks])
    fitted = OLS(z[1:] ** 2, regressors).fit()
    test = fitted.wald_test(np.eye(4)[1:], use_f=False, scalar=True)
    return float(test.statistic), float(test.pvalue)


def diagnose(fit: Fit, lags: int = 10, *, returns: pd.Series | None = None) -> pd.DataFrame:
    """Return four tests of the standardized residuals z; a small p-value is a fault of the model.

    The chi-squared laws take no account of the estimated parameters, so the p-values are a guide.
    A range model never saw the ``returns``: pass them, and they are divided by its volatility.
    """
    if isinstance(fit, RangeFit) and returns is None:
        raise ValueError("A range model has no return residuals: pass returns= to diagnose it.")
    residuals = fit.residuals if returns is None else returns.reindex(fit.variance.index).dropna()
    z = (residuals / np.sqrt(fit.variance[residuals.index])).to_numpy()
    arch_lm = het_arch(z, nlags=lags, result_object=True)
    rows = {
        f"Ljung-Box({lags}) on z": acorr_ljungbox(z, [lags]).iloc[0].tolist(),
        f"Ljung-Box({lags}) on z²": acorr_ljungbox(z**2, [lags]).iloc[0].tolist(),
        f"ARCH-LM({lags})": [arch_lm.lm, arch_lm.lmpval],
        "Sign bias, joint": list(_sign_bias(residuals, z)),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test")
