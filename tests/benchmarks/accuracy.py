"""Print the digits of published estimates that volrep reaches, beside arch's defaults.

    VOLREP_DATA=data/raw python tests/benchmarks/accuracy.py

Digits are the log relative error, -log10(|ours / published - 1|).
"""

import numpy as np
from arch import arch_model

import volrep as vr
from volrep import data

# Fiorentini, Calzolari and Panattoni (1996) and Laurent, as quoted in the R package tsgarch; the
# EGARCH values as quoted in rugarch.
GARCH = {
    "estimates": [-0.00619041, 0.0107613, 0.153134, 0.805974],
    "hessian": [0.00846212, 0.00285271, 0.0265228, 0.0335527],
    "opg": [0.00843359, 0.00132298, 0.0139737, 0.0165604],
    "robust": [0.00918935, 0.00649319, 0.0535317, 0.0724614],
}
APARCH = [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403]
EGARCH = [-0.011679, -0.126339, 0.333056, -0.038458, 0.912654]


def digits(values, published):
    if values is None:
        return "not offered"
    return ", ".join(f"{d:.1f}" for d in -np.log10(np.abs(np.asarray(values) / published - 1)))


def rows():
    pound, nikkei = (data.load(name).table["return"] for name in ("dem_gbp", "nikkei"))
    ours, theirs = vr.Model("garch", mean="constant").fit(pound), arch_model(pound)
    robust, classic = (theirs.fit(disp="off", cov_type=kind) for kind in ("robust", "classic"))
    yield "GARCH estimates", GARCH["estimates"], ours.params, robust.params
    yield "Hessian errors", GARCH["hessian"], ours.std_errors("hessian"), classic.std_err
    yield "Outer-product errors", GARCH["opg"], ours.std_errors("opg"), None
    yield "Robust errors", GARCH["robust"], ours.std_errors("robust"), robust.std_err
    for name, family, series, published in (
        ("APARCH", "parch", nikkei, APARCH),
        ("EGARCH", "egarch", pound, EGARCH),
    ):
        params = vr.Model(family, mean="constant").fit(series).params
        by_arch = arch_model(series, vol=name, o=1).fit(disp="off").params
        yield f"{name} estimates", published, params, by_arch


if __name__ == "__main__":
    print("| Benchmark | volrep | `arch`'s defaults |\n|---|---|---|")
    for label, published, ours, theirs in rows():
        print(f"| {label} | {digits(ours, published)} | {digits(theirs, published)} |")
