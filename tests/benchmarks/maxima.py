"""Is a converged fit the maximum? Compare with a separate likelihood, with arch, and with refits.

    python tests/benchmarks/maxima.py [fits] [refits] [--first-year 1990] [--cache FILE]

It cuts the 20 stocks of VOLREP_SAMPLES/stocks_wide.csv.gz and the thirty markets of
VOLREP_DATA/ohlc_*.txt into four-year spans. The normal and the t distribution take turns.
The refits use windows of 250 to 750 days, and half of their series are made to calm down.
"""

import argparse
import json
import math
import os
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate import EGARCH
from joblib import Parallel, delayed
from scipy import optimize, signal, special

import volrep as vr

MODELS = {
    "garch": {},
    "igarch": {"family": "igarch"},
    "tarch": {"family": "tarch"},
    "egarch": {"family": "egarch"},
    "parch": {"family": "parch"},
    "arma": {"mean": "constant", "ar": 1, "ma": 1},
}
STARTS = 15
WINDOWS = (250, 500, 750)
# The documented default region, for returns with a mean square of one.
BOUNDS = {
    "mu": (-5, 5),
    "ar": (-0.999, 0.999),
    "ma": (-0.999, 0.999),
    "omega": (1e-12, 20),
    "alpha": (0, 10),
    "fall": (0, 10),  # GJR's alpha + gamma
    "gamma": (-1, 1),
    "beta": (0, 1),
    "delta": (0.05, 4),
    "level": (-20, 20),  # EGARCH's omega, alpha and gamma
    "size": (-5, 5),
    "sign": (-5, 5),
    "tail": (1 / 500, 1 / 2.05),  # 1 / nu
}


def closes():
    """Yield each series' name and closes: the stocks whole, the markets from 2012 on."""
    stocks = Path(os.environ["VOLREP_SAMPLES"], "stocks_wide.csv.gz")
    yield from pd.read_csv(stocks, index_col=0, parse_dates=True).items()
    for path in sorted(Path(os.environ["VOLREP_DATA"]).glob("ohlc_*.txt")):
        table = pd.read_csv(path).query("`<DATE>` >= 20120101")
        days = pd.to_datetime(table["<DATE>"].astype(str), format="%Y%m%d")
        yield path.stem.removeprefix("ohlc_"), table["<CLOSE>"].set_axis(days)


def cases(first_year):
    number = 0
    for name, close in closes():
        for year in range(first_year, 2026, 4):
            span = close[str(year) : str(year + 3)].dropna()
            if len(span) > 900:
                number += 1
                for turn, kind in enumerate(MODELS, number):
                    yield f"{name} {year}", kind, ("normal", "t")[turn % 2], span


def recursion(news, beta, start):
    return signal.lfilter([1], [1, -beta], news, zi=[beta * start])[0]


def egarch_by_hand(p, shocks):
    log_h, path = p["level"] + p["beta"] * math.log(np.mean(shocks**2)), []
    for shock in shocks.tolist():
        path.append(log_h)
        z = shock * math.exp(min(-log_h / 2, 300))
        news = p["size"] * (abs(z) - math.sqrt(2 / math.pi)) + p["sign"] * z
        log_h = p["level"] + news + p["beta"] * log_h
    return np.exp(path)


def egarch_compiled(p, shocks):
    """The same, fast enough to search with. Every point that counts is scored by hand."""
    params = np.array([p["level"], p["size"], p["sign"], p["beta"]])
    limits = np.repeat([[1e-300, 1e300]], len(shocks), axis=0)
    start = math.log(np.mean(shocks**2))
    return EGARCH(1, 1, 1).compute_variance(params, shocks, np.empty(len(shocks)), start, limits)


def shocks_and_variance(p, returns, egarch):
    shocks = returns
    if "ar" in p:
        surprise = returns - p["mu"] - p["ar"] * np.append(returns.mean(), returns[:-1])
        shocks = signal.lfilter([1], [1, p["ma"]], surprise)
    if "size" in p:
        return shocks, egarch(p, shocks)
    start = np.mean(shocks**2)
    p = {"beta": 1 - p["alpha"], **p}  # IGARCH has no beta of its own
    if "delta" in p:
        news = p["alpha"] * (np.abs(shocks) - p["gamma"] * shocks) ** p["delta"]
        news = p["omega"] + np.append(news.mean(), news[:-1])
        return shocks, recursion(news, p["beta"], start ** (p["delta"] / 2)) ** (2 / p["delta"])
    rise, fall = p["alpha"], p.get("fall", p["alpha"])
    news = np.where(shocks < 0, fall, rise) * shocks**2
    news = p["omega"] + np.append(start * (rise + fall) / 2, news[:-1])
    return shocks, recursion(news, p["beta"], start)


def loglik(p, returns, egarch=egarch_by_hand):
    shocks, h = shocks_and_variance(p, returns, egarch)
    if "tail" in p:
        nu = 1 / p["tail"]
        kernel = (nu + 1) / 2 * np.log1p(shocks**2 / h / (nu - 2))
        daily = -special.betaln(nu / 2, 0.5) - np.log((nu - 2) * h) / 2 - kernel
    else:
        daily = -(np.log(2 * np.pi * h) + shocks**2 / h) / 2
    return daily.sum() if np.isfinite(daily.sum()) else -1e9


def persistence(p):
    if "size" in p:
        return p["beta"]
    if "beta" not in p:
        return p["alpha"]  # IGARCH: this keeps beta from going negative
    if "delta" not in p:
        return (p["alpha"] + p.get("fall", p["alpha"])) / 2 + p["beta"]
    delta, nu = p["delta"], 1 / p.get("tail", 1e-8)
    if delta >= nu:
        return 1e3
    moment = (nu - 2) ** (delta / 2) * special.gamma((delta + 1) / 2) / math.sqrt(math.pi)
    moment *= special.poch(nu / 2, -delta / 2)
    sides = (abs(1 - p["gamma"]) ** delta + abs(1 + p["gamma"]) ** delta) / 2
    return p["alpha"] * sides * moment + p["beta"]


def forgets_start(p, returns):
    """EGARCH with a negative alpha has spikes of likelihood where its filter is unstable."""
    if "size" not in p:
        return True
    z = returns / np.sqrt(egarch_by_hand(p, returns))
    return np.log(np.abs(p["beta"] - (p["size"] * np.abs(z) + p["sign"] * z) / 2)).sum() < 0


def random_start(kind, law, rng):
    total = 1 - 10 ** rng.uniform(-3, -0.1)
    alpha = total * 10 ** rng.uniform(-2, -0.2)
    p = {"omega": 1 - total, "alpha": alpha, "beta": total - alpha}
    if kind == "igarch":
        del p["beta"]
    if kind == "tarch":
        p |= {"alpha": alpha * rng.random(), "fall": alpha}
    if kind == "parch":
        p |= {"gamma": rng.uniform(-0.5, 0.9), "delta": rng.uniform(0.5, 2.5)}
    if kind == "egarch":
        p = {"level": 0, "size": alpha, "sign": alpha * rng.uniform(-0.5, 0.5), "beta": total}
    if kind == "arma":
        ar = rng.uniform(-0.95, 0.95)
        p |= {"mu": 0, "ar": ar, "ma": rng.uniform(-0.04, 0.04) - ar}
    return p | ({"tail": 1 / rng.uniform(4, 12)} if law == "t" else {})


def best_of_random_starts(kind, law, returns, seed):
    rng, found = np.random.default_rng(seed), []
    for _ in range(STARTS):
        start = random_start(kind, law, rng)

        def named(x, names=tuple(start)):
            return dict(zip(names, x.tolist(), strict=True))

        end = optimize.minimize(
            lambda x: -loglik(named(x), returns, egarch_compiled) / len(returns),
            list(start.values()),
            method="SLSQP",
            bounds=[BOUNDS[name] for name in start],
            constraints={"type": "ineq", "fun": lambda x: 1 - persistence(named(x))},
            options={"ftol": 1e-9, "maxiter": 150},
        )
        p = named(end.x)
        if persistence(p) < 1 + 1e-6 and forgets_start(p, returns):
            found.append({"loglik": loglik(p, returns), **p})
    return max(found, key=lambda p: p["loglik"], default={"loglik": np.nan})


def in_our_terms(kind, params):
    p = {name.removesuffix("[1]"): value for name, value in params.items()}
    if "nu" in p:
        p["tail"] = 1 / p.pop("nu")
    if kind == "tarch":
        p["fall"] = p["alpha"] + p["gamma"]
    if kind == "egarch":
        p |= {"level": p["omega"], "size": p["alpha"], "sign": p["gamma"]}
    return p


def by_arch(kind, law, returns):
    """The likelihood at arch's estimates, where it has the model and they lie in the region."""
    if kind in ("arma", "igarch"):
        return np.nan
    vol = {"egarch": "EGARCH", "parch": "APARCH"}.get(kind, "GARCH")
    model = arch_model(returns, "Zero", vol=vol, o=int(kind != "garch"), dist=law, rescale=False)
    fit = model.fit(disp="off", backcast=1.0, show_warning=False)
    p = in_our_terms(kind, fit.params)
    inside = persistence(p) < 1 + 1e-6 and p.get("fall", 0) > -1e-6 and forgets_start(p, returns)
    return loglik(p, returns) if inside else np.nan


def check_fit(name, kind, law, close, known):
    warnings.simplefilter("ignore")
    returns = np.diff(np.log(close.to_numpy()))
    returns /= np.sqrt(np.mean(returns**2))
    key = f"{name} {kind} {law}"
    if known is None:
        best = best_of_random_starts(kind, law, returns, zlib.crc32(key.encode()))
        known = {"best": best, "arch": by_arch(kind, law, returns)}
    fit = vr.Model(law=law, **MODELS[kind]).fit(returns)
    row = {"case": key, "model": kind, "converged": fit.converged}
    row["disagreement"] = abs(loglik(in_our_terms(kind, fit.params), returns) - fit.loglik)
    row["below best"] = known["best"]["loglik"] - fit.loglik
    row["below arch"] = known["arch"] - fit.loglik
    return row, known


def fits(arguments):
    cache = Path(arguments.cache or os.devnull)
    known = json.loads(cache.read_text() or "{}") if cache.exists() else {}
    done = Parallel(arguments.jobs)(
        delayed(check_fit)(*case, known.get(" ".join(case[:3])))
        for case in list(cases(arguments.first_year))[:: arguments.fit_every]
    )
    if arguments.cache:
        cache.write_text(json.dumps(known | {row["case"]: found for row, found in done}))
    table = pd.DataFrame([row for row, _ in done]).set_index("case")
    sound = table[table["converged"]]
    counts = {
        "fits": table["converged"].notna(),
        "converged": table["converged"],
        "over 0.1 below the best": sound["below best"] > 0.1,
        "over 1": sound["below best"] > 1,
        "over 0.1 above": sound["below best"] < -0.1,
        "arch comparable": sound["below arch"].notna(),
        "over 0.01 below arch": sound["below arch"] > 0.01,
    }
    counts = pd.DataFrame({k: v.groupby(table["model"]).sum() for k, v in counts.items()})
    print(pd.concat([counts, counts.sum().to_frame("all").T]).to_string())
    print(
        f"The two likelihoods differ by at most {sound['disagreement'].max():.1g} at our estimates."
    )
    print(sound.query("`below best` > 0.1 or `below arch` > 0.01").iloc[:, -2:].to_string())


def calming(close):
    """Shrink the last 250 returns steadily, down to half their size: a simulated calm."""
    returns = np.log(close).diff().fillna(0)
    ramp = np.interp(np.arange(len(close)), [len(close) - 250, len(close)], [1, 0.5])
    return np.exp((returns * ramp).cumsum())


def check_refits(name, kind, law, close):
    """Refit daily for a year on a rolling window; fit afresh on every tenth day."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(zlib.crc32(f"{name} {kind}".encode()))
    window, calmed = int(rng.choice(WINDOWS)), rng.random() < 0.5
    close = calming(close) if calmed else close
    model, returns = vr.Model(law=law, **MODELS[kind]), vr.log_returns(close)
    race = vr.backtest([model], close, close.index[-250], refit_every=1, window=window)
    case = {"case": f"{name} {kind} {law}", "model": kind, "window": window}
    case["volatility"] = "falling (simulated)" if calmed else "as it was"
    rows = []
    for day, refitted in race.loglik[model.label][9::10].items():
        fresh = model.fit(returns[:day].iloc[-window - 1 : -1])
        if fresh.converged:
            unstable = not forgets_start(in_our_terms(kind, fresh.params), fresh.residuals.values)
            rows.append(case | {"gap": fresh.loglik - refitted, "unstable": unstable})
    return rows


def refits(arguments):
    sampled = list(cases(arguments.first_year))[:: arguments.refit_every]
    done = Parallel(arguments.jobs)(delayed(check_refits)(*case) for case in sampled)
    table = pd.DataFrame([row for rows in done for row in rows])
    table = table.assign(days=1, failed=table["gap"].isna(), below=table["gap"] > 0.5)
    table["above"] = table["gap"] < -0.5
    table["below an unstable fit"] = table["below"] & table["unstable"]
    columns = ["days", "failed", "below", "below an unstable fit", "above"]
    counts = [table.groupby(key)[columns].sum() for key in ("model", "window", "volatility")]
    print("Daily refits that failed, or are over 0.5 below or above a converged fresh fit")
    print(pd.concat([*counts, table[columns].sum().to_frame("all").T]).to_string())
    missed = table[table["below"] | table["failed"]]
    print(missed.groupby(["case", "window"])["gap"].agg(["size", "max"]).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["fits", "refits"])
    parser.add_argument("--first-year", type=int, default=1990)
    parser.add_argument("--cache", help="keeps the results of the random starts between runs")
    parser.add_argument("--fit-every", type=int, default=1, help="fit each Nth case")
    parser.add_argument("--refit-every", type=int, default=7, help="refit in each Nth case")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    for part in given.parts:
        {"fits": fits, "refits": refits}[part](given)
