"""What a fit shows, and its half-life and long-run variance against its own forecasts."""

import arch.data.core_cpi
import numpy as np
import pytest
from arch import arch_model
from arch.univariate import HARX

import volrep as vr
from volrep import data
from volrep.models import Ewma, Har, HistoricalVariance, StochasticVolatility

PRICES = data.load("nasdaq").table["2015":]
RETURNS, RANGES = vr.log_returns(PRICES["close"]), vr.parkinson_range(PRICES)
REVERTING = [
    (vr.Model(law="t"), RETURNS),
    (vr.Model("tarch", law="skew-t"), RETURNS),
    (vr.Model("tgarch"), RETURNS),
    (vr.Model("egarch", law="skew-ged"), RETURNS),
    (vr.Model("parch"), RETURNS),
    (vr.Model("charma", arch_lags=2, garch_lags=0), RETURNS),
    (vr.RangeModel(), RANGES),
    (vr.RangeModel("egarch"), RANGES),
    (StochasticVolatility(), RETURNS),
    (Har(), RANGES**2),
]


def label(value):
    return getattr(value, "label", "")


@pytest.mark.parametrize(("model", "series"), REVERTING, ids=label)
def test_the_long_run_variance_is_where_the_forecasts_end(model, series):
    fit = model.fit(series)
    assert fit.long_run_variance == pytest.approx(
        fit.forecast(200 + int(10 * fit.half_life)).iloc[-1], rel=0.03
    )
    assert fit.annualized_volatility() == pytest.approx(np.sqrt(252 * fit.long_run_variance))


@pytest.mark.parametrize("model", [vr.Model(), vr.Model(arch_lags=5, garch_lags=0)], ids=label)
def test_the_half_life_is_the_pace_of_the_forecasts(model):
    fit = model.fit(RETURNS)
    excess = fit.forecast(61) - fit.long_run_variance
    assert (excess[61] / excess[60]) ** fit.half_life == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda days: days,
        lambda days: days.to_period("M"),
        lambda days: days.date,
        lambda days: days.strftime("%Y-%m-%d"),
        lambda days: days.tz_localize("Europe/Berlin").astype(str),
    ],
)
def test_the_year_is_counted_from_dates_of_any_type(relabel):
    monthly = vr.log_returns(data.load("nasdaq").table["close"].resample("ME").last())
    fit = vr.Model().fit(monthly.set_axis(relabel(monthly.index)))
    assert fit.annualized_volatility() == fit.annualized_volatility(12)
    assert "at 12 months a year" in repr(fit)


def test_a_gap_does_not_thin_the_year_and_rows_without_dates_say_what_is_assumed():
    fit = vr.Model().fit(RETURNS.drop(RETURNS["2016":"2017-06"].index))
    assert fit.annualized_volatility() == fit.annualized_volatility(252)
    assert "assumed" not in repr(fit)
    assert "252 periods a year (assumed" in repr(vr.Model().fit(RETURNS.to_numpy()))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (vr.Model("igarch"), "does not revert"),
        (Ewma(), "does not revert"),
        (vr.Model("egarch", law="t"), "has no finite mean"),
    ],
    ids=label,
)
def test_a_fit_says_when_there_is_no_long_run(model, reason):
    fit = model.fit(RETURNS)
    assert fit.long_run_variance == fit.annualized_volatility() == np.inf
    assert reason in repr(fit)


@pytest.mark.parametrize(
    ("model", "series"), [*REVERTING[::3], *REVERTING[-2:-1], (Ewma(), RETURNS)], ids=label
)
def test_a_fit_shows_every_estimate_and_draws_itself(model, series):
    fit = model.fit(series)
    kind = "newey-west" if isinstance(model, Har) else "robust"
    values = [*fit.params, *fit.std_errors(kind).dropna()]
    for shown in (repr(fit), str(fit.summary(kind)), fit._repr_html_()):
        assert all(f"{value:.6g}" in shown for value in values)
    _, fitted = fit.plot().axes[0].lines
    np.testing.assert_allclose(fitted.get_ydata(), np.sqrt(252 * fit.variance))


def test_a_name_stays_text():
    fit = vr.Model(name="<script>$a^$").fit(RETURNS)
    assert "<script>" not in fit._repr_html_()
    fit.plot().canvas.draw()


def test_rivals_are_fitted_as_in_a_race():
    race = vr.backtest([Ewma(), HistoricalVariance(), Har()], PRICES, PRICES.index[-1])
    fits = [
        Ewma().fit(RETURNS[:-1]),
        HistoricalVariance().fit(RETURNS[:-1]),
        Har().fit(PRICES[:-1]),
    ]
    np.testing.assert_allclose([fit.forecast().item() for fit in fits], race.forecasts.iloc[0])
    theirs = HARX(1e4 * RANGES**2, lags=[1, 5, 22]).fit(disp="off")
    np.testing.assert_allclose(Har().fit(1e4 * RANGES**2).std_errors(), theirs.std_err[:4])


def test_inflation_is_fitted_with_an_ar_mean():
    inflation = 100 * arch.data.core_cpi.load().squeeze().pct_change(12).dropna()
    theirs = arch_model(inflation, mean="AR", lags=1, rescale=False).fit(disp="off")
    model = vr.Model(ar=1, mean="constant")
    with pytest.raises(ValueError, match="allow_levels"):
        model.fit(inflation)
    for fit in (model.fit(inflation, allow_levels=True), model.fit(inflation - inflation.mean())):
        assert fit.params["ar[1]"] == pytest.approx(theirs.params.iloc[1], abs=0.003)


@pytest.mark.parametrize(
    ("model", "params", "variance"),
    [
        (vr.Model(), [1e-7, 0.02, 0.979], 1e-4),
        (vr.Model("tarch"), [1e-7, 0.01, 0.02, 0.979], 1e-4),
        (vr.Model("egarch"), [-0.09, 0.1, -0.1, 0.99], np.exp(-9)),
        (vr.Model("parch"), [1e-7, 0.02, 0, 0.979, 2], 1e-4),
    ],
    ids=label,
)
def test_a_simulation_starts_at_the_long_run_level(model, params, variance):
    assert model.simulate(params, 1, burn=0)["variance"].item() == pytest.approx(variance)


def test_slips_name_their_remedy():
    with pytest.raises(TypeError, match=r"\.fit\(returns\)"):
        vr.Model(RETURNS)
    with pytest.raises(TypeError, match="list of models"):
        vr.backtest([vr.Model], PRICES, "2018")
    fit = vr.Model().fit(RETURNS[:"2017"])
    by_position = fit.predict(RETURNS, fit.nobs)
    np.testing.assert_array_equal(fit.predict(RETURNS, "2018-01-01"), by_position)
    np.testing.assert_array_equal(fit.predict(RETURNS.to_numpy(), fit.nobs), by_position)
