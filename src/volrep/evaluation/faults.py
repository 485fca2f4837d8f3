"""What went wrong for a model in a backtest: failed estimates, missing and wild forecasts."""

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep._display import counted
from volrep.evaluation.refits import Run
from volrep.models.fits.protocol import forecast_caveats, lines
from volrep.models.regressor_table import gap_notes

# A forecast is wild outside these multiples of what the squared returns before it allow.
_TOO_LOW = 0.02
_TOO_HIGH = 10
_RECENT_DAYS = 50


def plausible_forecasts(squares: pd.Series, origins: pd.Index, window: int | None) -> Array:
    """Return the lowest and highest forecast that each day's sample and recent returns allow."""
    usual = squares.rolling(window or len(squares), min_periods=1).mean()
    recent = squares.rolling(_RECENT_DAYS, min_periods=1)
    low = _TOO_LOW * np.minimum(usual, recent.mean())
    high = _TOO_HIGH * np.maximum(usual, recent.max())
    return np.array([low.loc[origins], high.loc[origins]])


def what_went_wrong(run: Run, days: pd.Index, plausible: Array) -> dict[str, int | str]:
    """Return the model's row of ``Race.table``."""
    fit = run.first.converged_fit
    schedule = run.schedule
    notes = lines(fit.notes) if fit else []
    notes += forecast_caveats(run.first.fit, schedule.horizon)
    notes += gap_notes(schedule.data.iloc[schedule.seen[0] : -1], " of the test sample")
    if run.problems:
        day = min(run.problems)
        since = f" for {day_name(days[day])}" if len(run.loglik) > 1 else ""
        notes.append(f"estimate failed{since}: {run.problems[day]}")
    missing = np.isnan(run.forecasts)
    if fit and missing.any() and 0 not in run.problems:
        first = day_name(days[missing.argmax()])
        count = counted(missing.sum(), "day")
        notes.append(f"variance not positive for {first}, and so no forecast for {count} in all")
    low, high = plausible
    wild = np.flatnonzero((run.forecasts < low) | (run.forecasts > high))
    if len(wild):
        notes.append(
            f"wild against the sample's variance on {len(wild)} of the days, first "
            f"{run.forecasts[wild[0]]:.2g} for {day_name(days[wild[0]])}"
        )
    counts = {"failed estimates": len(run.problems), "days without forecast": int(missing.sum())}
    return {**counts, "note": "; ".join(notes)}
