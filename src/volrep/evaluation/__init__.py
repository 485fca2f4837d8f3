"""Judge models: residual diagnostics, out-of-sample backtests, losses and comparison tests."""

from volrep.evaluation.backtesting import backtest, first_held_out
from volrep.evaluation.comparison import (
    compare,
    diebold_mariano,
    loss_gap,
    mincer_zarnowitz,
    model_confidence_set,
    superior_predictive_ability,
)
from volrep.evaluation.descriptive import describe
from volrep.evaluation.diagnostics import diagnose
from volrep.evaluation.estimates import estimates_table
from volrep.evaluation.losses import daily_losses, mean_losses
from volrep.evaluation.panel import pool_markets
from volrep.evaluation.race import Race
from volrep.evaluation.risk_tests import backtest_risk, quantile_loss

__all__ = [
    "Race",
    "backtest",
    "backtest_risk",
    "compare",
    "daily_losses",
    "describe",
    "diagnose",
    "diebold_mariano",
    "estimates_table",
    "first_held_out",
    "loss_gap",
    "mean_losses",
    "mincer_zarnowitz",
    "model_confidence_set",
    "pool_markets",
    "quantile_loss",
    "superior_predictive_ability",
]
