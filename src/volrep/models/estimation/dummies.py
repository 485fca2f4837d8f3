"""Let a dummy lower the variance, though the optimizer keeps its coefficient non-negative."""

import numpy as np

from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification
from volrep.models.estimation.search import Maxima, Optimum, find_maximum, follow_maximum


def try_dummies_reversed(
    spec: Specification, data: Sample, best: Optimum, known: Maxima | None
) -> tuple[Specification, Optimum]:
    """Reverse each variance dummy in turn, and keep that where it raises the likelihood.

    A refit has no ``known`` maxima, and tries only the dummies whose coefficient has come to zero.
    """
    fixed = dict(spec.fixed)
    if spec.process.in_logs or "omega" in fixed:
        return spec, best
    for position, (name, *_) in enumerate(spec.variance_x):
        values = data.regressors[name][:-1]
        top = float(values.max())
        first = values[0]  # which a lagged regressor's mean fills
        is_dummy = top > max(values.min(), 0) and np.isin(values, [0, top, first]).all()
        if not is_dummy or f"variance_x[{name}]" in fixed:
            continue
        other = spec.reversing(name, top)
        if known is not None:
            found = find_maximum(other, data, known)
        elif not best.problem and best.x[spec.of_variance_x][position] == 0:
            found = follow_maximum(other, data, best._replace(runners_up=()), 0)
        else:
            continue
        if not found.problem and (best.problem or found.loglik > best.loglik + 1e-6):
            spec = other
            best = found
    return spec, best
