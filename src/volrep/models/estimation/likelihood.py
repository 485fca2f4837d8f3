"""The log-likelihood and its exact scores.

Differentiating a variance equation gives d log h_t = slopes_t + sum_j feedback_{j,t} d log h_{t-j}:
one lower-banded triangular system, which LAPACK solves in a single call for every family.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtbtrs

from volrep._common import Array
from volrep.models.equations.regressors import Sample
from volrep.models.equations.specification import Specification

_MAX_SWEEPS = 200


def filter_returns(spec: Specification, x: Array, data: Sample, sample: int) -> tuple[Array, Array]:
    """Return n residuals and n + 1 variances. The first ``sample`` returns set the start-up."""
    mean, process, _ = spec.split(x)
    residuals = spec.mean.residuals(mean, data, sample, None)
    # With the variance in the mean each depends on the other, and sweeps reach the fixed point.
    for _ in range(_MAX_SWEEPS):
        shocks = data.returns if spec.process.driven_by_returns else residuals
        if spec.variance_x:
            drive = x[spec.of_variance_x] @ data.rows(spec.variance_x)
            variance = spec.process.driven_variance(process, shocks, sample, drive)
        else:
            variance = spec.process.variance(process, shocks, sample)
        if not spec.in_mean:
            return residuals, variance
        earlier = residuals
        residuals = spec.mean.residuals(mean, data, sample, mean[-1] * variance[:-1])
        if not np.any(np.abs(residuals - earlier) > 1e-15 * (1 + np.abs(earlier))):
            return residuals, variance
    return residuals, variance * np.nan


class Point:
    """The likelihood at one parameter vector; minus infinity unless every variance is positive."""

    def __init__(self, spec: Specification, data: Sample, x: Array) -> None:
        self.spec = spec
        self.data = data
        self.x = x
        self.residuals, variance = filter_returns(spec, x, data, len(data.returns))
        self.variance = variance[:-1]
        self.next_variance = variance[-1]
        self.loglik = -math.inf
        if self.variance.min() > 0:
            self._sd = np.sqrt(self.variance)
            z = self.residuals / self._sd
            density, self._by_z, self._by_shape = spec.dist.density(z, x[spec.of_dist])
            self._by_log_variance = -0.5 - 0.5 * z * self._by_z
            loglik = float((density - np.log(self._sd)).sum())
            if math.isfinite(loglik):
                self.loglik = loglik

    @cached_property
    def _linearized(self) -> tuple[Array, Array, Array]:
        """Return the slopes, the feedback, and the system's band as LAPACK stores it."""
        spec = self.spec
        shocks = self.data.returns if spec.process.driven_by_returns else self.residuals
        slopes, feedback = spec.process.linearize(self.x[spec.of_process], shocks, self.variance)
        if spec.variance_x:  # a regressor acts as a part of omega
            rows = np.array(self.data.rows(spec.variance_x))
            slopes = np.vstack([slopes, slopes[0] * rows[:, :-1]])
        band = np.zeros((len(feedback) + 1, len(shocks)), order="F")
        for lag, carried in enumerate(feedback, start=1):
            np.negative(carried[lag:], out=band[lag, :-lag])
        return slopes, feedback, band

    def _effect(self, change: Array) -> Array:
        """Return the direct effect on log h_t of changes to the residuals, start-up included."""
        spec = self.spec
        if spec.process.driven_by_returns:
            return np.zeros_like(change)
        residuals = self.residuals
        effect = spec.process.shock_effect(
            self.x[spec.of_process], residuals, self.variance, change
        )
        log_start = 2 * (change @ residuals) / (residuals @ residuals)
        for lag, carried in enumerate(self._linearized[1], start=1):
            effect[:, :lag] += np.outer(log_start, carried[:lag])
        return effect

    def _solve(self, rows: Array) -> Array:
        return dtbtrs(self._linearized[2], rows.T, uplo="L", diag="U")[0].T

    @cached_property
    def scores(self) -> Array:
        """Each day's score, a row per parameter."""
        spec = self.spec
        slopes, _, _ = self._linearized
        if not spec.mean.names:
            return np.vstack([self._solve(slopes) * self._by_log_variance, *self._by_shape])
        mean = spec.split(self.x)[0]
        direct = spec.mean.residual_slopes(mean, self.data, self.residuals, self.variance)
        own = np.vstack([np.zeros_like(direct), slopes])
        change = direct = np.vstack([direct, np.zeros_like(slopes)])
        for _ in range(_MAX_SWEEPS):
            log_variance = self._solve(own + self._effect(change))
            if not spec.in_mean:
                break
            earlier = change
            change = direct - spec.mean.undo_ma(mean, mean[-1] * self.variance * log_variance)
            if not np.abs(change - earlier).max() > 1e-12:
                break
        through = log_variance * self._by_log_variance + change * (self._by_z / self._sd)
        return np.vstack([through, *self._by_shape])

    @cached_property
    def gradient(self) -> Array:
        """The sum of the scores, from one transposed solve in place of one per parameter."""
        spec = self.spec
        if spec.in_mean:
            return self.scores.sum(axis=1)
        slopes, _, band = self._linearized
        adjoint = dtbtrs(band, self._by_log_variance, uplo="L", trans="T", diag="U")[0]
        parts = [slopes @ adjoint, [by_shape.sum() for by_shape in self._by_shape]]
        if spec.mean.names:
            mean = spec.split(self.x)[0]
            change = spec.mean.residual_slopes(mean, self.data, self.residuals, self.variance)
            parts.insert(0, self._effect(change) @ adjoint + change @ (self._by_z / self._sd))
        return np.concatenate(parts)

    @cached_property
    def outer_product(self) -> Array:
        return self.scores @ self.scores.T

    @property
    def forgets_start(self) -> bool:
        """Whether a change to the first variance has died down by the sample's end."""
        return bool(np.abs(self._solve(np.eye(1, len(self.variance)))[0, -5:]).max() < 1)

    def moved_to(self, x: Array) -> "Point":
        return Point(self.spec, self.data, x)
