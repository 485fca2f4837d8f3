"""What a fitted model has left in its standardized residuals."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from volrep.models import Fit


def _sign_bias(fit: Fit) -> tuple[float, float]:
    """Engle and Ng's joint test: does the last shock's sign or signed size predict z^2?"""
    shocks = (fit.residuals / fit.residuals.std()).to_numpy()[:-1]
    fell = shocks < 0
    regressors = np.column_stack([np.ones(len(shocks)), fell, fell * shocks, ~fell * shocks])
    fitted = sm.OLS(fit.std_residuals.to_numpy()[1:] ** 2, regressors).fit()
    test = fitted.wald_test(np.eye(4)[1:], use_f=False, scalar=True)
    return float(test.statistic), float(test.pvalue)


def diagnose(fit: Fit, lags: int = 10) -> pd.DataFrame:
    """Return four tests of the standardized residuals z; a small p-value is a fault of the model.

    The chi-squared laws take no account of the estimated parameters, so the p-values are a guide.
    """
    z = fit.std_residuals.to_numpy()
    arch_lm = het_arch(z, nlags=lags, result_object=True)
    rows = {
        f"Ljung-Box({lags}) on z": acorr_ljungbox(z, [lags]).iloc[0].tolist(),
        f"Ljung-Box({lags}) on z²": acorr_ljungbox(z**2, [lags]).iloc[0].tolist(),
        f"ARCH-LM({lags})": [arch_lm.lm, arch_lm.lmpval],
        "Sign bias, joint": list(_sign_bias(fit)),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p"]).rename_axis("test")
