"""What went wrong for a model in a backtest: failed estimates, missing and wild forecasts."""

import numpy as np
import pandas as pd

from volrep._common import Array
from volrep._dates import day_name
from volrep._display import counted
from volrep.evaluation.design import Design
from volrep.evaluation.refits import Run
from volrep.models.fits.protocol import forecast_caveats, lines
from volrep.models.regressor_table import gap_notes

# A forecast is wild outside these multiples of what the squared returns before it allow.
_TOO_LOW = 0.02
_TOO_HIGH = 10
_RECENT_DAYS = 50
_SHORTER = 0.8  # a share of the estimation sample, under which a model is at a disadvantage
_STALE_DAYS = 5


def plausible_forecasts(squares: pd.Series, origins: pd.Index, window: int | None) -> Array:
    """Return the lowest and highest forecast that each day's sample and recent returns allow."""
    usual = squares.rolling(window or len(squares), min_periods=1).mean()
    recent = squares.rolling(_RECENT_DAYS, min_periods=1)
    low = _TOO_LOW * np.minimum(usual, recent.mean())
    high = _TOO_HIGH * np.maximum(usual, recent.max())
    return np.array([low.loc[origins], high.loc[origins]])


def what_went_wrong(run: Run, design: Design, plausible: Array) -> dict[str, int | str]:
    """Return the model's row of ``Race.table``."""
    fit = run.first.converged_fit
    schedule = run.schedule
    days = design.targets
    notes = lines(fit.notes) if fit else []
    notes += forecast_caveats(run.first.fit, schedule.horizon)
    notes += gap_notes(schedule.data.iloc[schedule.seen[0] : -1], " of the test sample")
    notes += _lack_of_data(run, design)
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


def _lack_of_data(run: Run, design: Design) -> list[str]:
    """A model sees only the rows that have its series, which may be far fewer than the others'."""
    notes = []
    rows = len(run.first.sample)
    if run.first.fit and rows < _SHORTER * design.first_rows:
        notes.append(f"first estimated on only {rows:,} of the {design.first_rows:,} rows")
    stale = design.targets[1:][np.diff(run.schedule.seen) == 0]
    if len(stale) >= _STALE_DAYS:
        notes.append(
            f"has no new value before {len(stale):,} of the test days, first {day_name(stale[0])}, "
            "and repeats its last forecast there"
        )
    return notes
