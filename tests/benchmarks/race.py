"""Time `backtest` against plain `arch` loops and against scivol, all in one process.

    python tests/benchmarks/race.py [daily] [once] [scivol] [workers] [length] [--days N]

It races Mapa's 60 distinct models on `usdphp_bap`, or on its stand-in without VOLREP_DATA. The
scivol part needs `pip install scivol`.
"""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from threadpoolctl import threadpool_limits

import volrep as vr
from volrep import data
from volrep.models.equations.regressors import Sample
from volrep.models.estimation.constraints import Constraints
from volrep.models.estimation.likelihood import Point

ORDERS = [("garch", 1, 0)] + [
    (family, arch, garch)
    for family in ("garch", "egarch", "tarch", "parch")
    for garch in (1, 2)
    for arch in (1, 2)
]
ARCH_NAMES = {"garch": "GARCH", "tarch": "GARCH", "egarch": "EGARCH", "parch": "APARCH"}


def grid(prices, region="stationary"):
    models = [
        vr.Model(family, arch_lags=arch, garch_lags=garch, law=law, region=region)
        for law in ("normal", "t", "ged")
        for family, arch, garch in ORDERS
    ]
    return models + [
        vr.RangeModel(family, arch_lags=arch, garch_lags=garch, region=region)
        for family, arch, garch in ORDERS[:9]
        if "high" in prices
    ]


def timed(work, repeats=1, clock=time.process_time):
    """Return the best time and the result."""
    times = []
    for _ in range(repeats):
        begin = clock()
        result = work()
        times.append(clock() - begin)
    return min(times), result


def percent_samples(model, prices, days, every=1):
    """Yield each day's estimation sample in percent, the units in which arch works best."""
    observed = 100 * model.observe(prices)
    series = np.sqrt(observed) if isinstance(model, vr.RangeModel) else observed
    for origin in prices.index[-days - 1 : -1 : every]:
        yield series.loc[:origin]


def arch_fit(model, series, count, start=None):
    signed = isinstance(model, vr.Model) and model.family != "garch"
    specified = arch_model(
        series,
        mean="Zero",
        vol=ARCH_NAMES[model.family],
        p=model.arch_lags,
        o=model.arch_lags * signed,
        q=model.garch_lags,
        dist=getattr(model, "law", "normal"),
        rescale=False,
    )
    backcast = np.mean(series.to_numpy()[:count] ** 2)
    return specified.fit(disp="off", backcast=backcast, starting_values=start, last_obs=count)


def arch_loop(models, prices, days, every, warm):
    estimates = {}
    for model in models:
        estimates[model], start = [], None
        for sample in percent_samples(model, prices, days, every):
            fit = arch_fit(model, sample, len(sample), start)
            fit.forecast(horizon=1)
            estimates[model].append(fit.params.to_numpy())
            start = fit.params.to_numpy() if warm else None
    return estimates


def likelihood_gaps(race, estimates, prices, days, every):
    """Ours minus that of arch's estimates, under one start-up rule; NaN outside our region."""
    gaps = {}
    for model, daily in estimates.items():
        spec, theirs = model._spec, []
        for params, sample in zip(daily, percent_samples(model, prices, days, every), strict=True):
            x = spec.from_reported(params, 1.0)
            # arch oversteps its bound by a hair; PARCH's bound is not the same one.
            region = Constraints(spec)
            inside = region.persistence(x) <= 1 + 1e-4
            x = region.bring_inside(x)
            to_decimal = len(sample) * np.log(10 if isinstance(model, vr.RangeModel) else 100)
            theirs.append(
                Point(spec, Sample(sample.to_numpy()), x).loglik + to_decimal if inside else np.nan
            )
        gaps[model.label] = race.loglik[model.label][::every] - theirs
    return pd.DataFrame(gaps)


def describe(gaps):
    print(f"  log-likelihood against arch's in {gaps.count().sum()} of {gaps.size} fits:", end=" ")
    print(f"higher by over 0.01 in {(gaps > 0.01).sum().sum()},", end=" ")
    print(f"lower by over 0.01 in {(gaps < -0.01).sum().sum()} (worst {gaps.min().min():.3f})")
    for name, count in (gaps < -0.01).sum().loc[lambda counts: counts > 0].items():
        print(f"    {name}: lower in {count}, by at most {-gaps[name].min():.3f}")


def daily(prices, days, every):
    models, start = grid(prices), prices.index[-days]
    print(f"Daily re-estimation, {len(models)} models x {days} days")
    print(f"  arch runs on one day in {every}, and its time is scaled up")
    # Our short runs lie around arch's long ones, so that a change in the machine's pace hits both.
    ours, theirs = [], {}
    for name in ("plain", "warm-started", None):
        seconds, race = timed(lambda: vr.backtest(models, prices, start, refit_every=1))
        ours.append(seconds)
        if name:
            theirs[name] = timed(
                lambda n=name: arch_loop(models, prices, days, every, n != "plain")
            )
    print(f"  volrep {np.mean(ours):.1f} s; failed: {race.table['failed estimates'].sum()}")
    for name, (sampled, estimates) in theirs.items():
        seconds = sampled * days / len(range(0, days, every))
        print(f"  {name} arch loop {seconds:.1f} s: {seconds / np.mean(ours):.1f} times as long")
        describe(likelihood_gaps(race, estimates, prices, days, every))


def once(prices, days):
    models, start = grid(prices), prices.index[-days]

    def arch_once():
        for model in models:
            sample = next(percent_samples(model, prices, days))
            whole = next(percent_samples(model, prices, 1))
            fit = arch_fit(model, whole, len(sample))
            fit.forecast(horizon=1, start=len(sample) - 1)

    theirs = timed(arch_once, 3)[0]
    print(f"Estimate once, {len(models)} models: arch loop {theirs:.2f} s")
    for region in ("stationary", "free"):
        ours = timed(lambda r=region: vr.backtest(grid(prices, r), prices, start), 3)[0]
        print(
            f"  volrep, {region} region, {ours:.2f} s: arch takes {theirs / ours:.1f} times as long"
        )


def scivol(prices, days):
    import scivol

    model, start = vr.Model("tarch", law="t"), prices.index[-days]
    ours = timed(lambda: vr.backtest([model], prices, start, refit_every=1), 3)[0] / days
    print(f"GJR-t, per day: volrep {1e3 * ours:.2f} ms, the first fit and the forecast included")
    spec = scivol.GJRGARCH(1, 1) + scivol.StudentT()
    samples = [sample.to_numpy() / 100 for sample in percent_samples(model, prices, days)]
    for options in ({}, {"solver": "slsqp", "log_mode": False}):
        theirs = timed(lambda o=options: [spec.fit(y, **o) for y in samples], 3)[0] / days
        print(f"  scivol {options or 'defaults'} {1e3 * theirs:.2f} ms: {theirs / ours:.1f} times")


def workers(prices, days):
    def race(n_jobs):
        return vr.backtest(grid(prices), prices, prices.index[-days], refit_every=1, n_jobs=n_jobs)

    one, alone = timed(lambda: race(1), clock=time.perf_counter)
    print(f"Daily re-estimation, wall time: one worker {one:.1f} s")
    for label in ("their start-up included", "already started"):
        two, shared = timed(lambda: race(2), clock=time.perf_counter)
        same = alone.forecasts.equals(shared.forecasts)
        print(f"  two workers, {label}, {two:.1f} s: {one / two:.2f} times; identical: {same}")


def length(prices, days):
    truth = {"omega": 2e-6, "alpha[1]": 0.03, "gamma[1]": 0.1, "beta[1]": 0.9, "nu": 7}
    returns = vr.Model("tarch", law="t").simulate(truth, 15_000 + days)["return"]
    closes = np.exp(returns.cumsum())
    models = [vr.Model(family, law="t") for family in ARCH_NAMES]
    costs = []
    for count in (1_500, 15_000):

        def race(count=count):
            return vr.backtest(models, closes[: count + days], count, refit_every=1)

        tracemalloc.start()
        race()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        costs.append((timed(race, 2)[0], peak))
    seconds, memory = np.divide(costs[1], costs[0])
    print(
        f"Ten times the length (simulated): {seconds:.1f} times the time, {memory:.1f} the memory"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (daily, once, scivol, workers, length)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["daily", "once", "workers", "length"])
    parser.add_argument("--days", type=int, default=237)
    parser.add_argument(
        "--every", type=int, default=8, help="arch fits each Nth day; 1 takes 30 min"
    )
    parser.add_argument("--series", default="usdphp_bap")
    parser.add_argument("--end", default="")
    arguments = parser.parse_args()
    dataset = data.load(arguments.series).between(end=arguments.end)
    table = dataset.table.iloc[-1736:]
    print(f"{dataset.title} ({dataset.origin}), {len(table)} days")
    with threadpool_limits(1), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # arch's own, by the thousand
        for name in arguments.parts:
            parts[name](table, arguments.days, *[arguments.every] * (name == "daily"))
