"""How freely the matrix may change: chosen by how well counts that are left out are forecast."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import spsolve

from ..arrays import Array, ratio
from .factors import Kinds

# The ways to share a change among the kinds of term, the plainest first. The overall term is free
# or absent, and the others are shares of the variance that they cause in the counts.
_MIXES = (
    Kinds(overall=0.0, length=0.0, zones=0.0, both_ways=0.0, cells=1.0),
    Kinds(overall=1.0, length=0.0, zones=0.0, both_ways=0.0, cells=1.0),
    Kinds(overall=1.0, length=0.3, zones=0.3, both_ways=0.1, cells=0.3),
    Kinds(overall=1.0, length=0.3, zones=0.65, both_ways=0.0, cells=0.05),
    Kinds(overall=1.0, length=0.4, zones=0.0, both_ways=0.55, cells=0.05),
)
_FREE = 1e4  # times the variance of the other terms
# The variance of a count's error over that of the matrix's, from a close fit to a loose one.
_NOISES = np.logspace(-3, 1.5, 10)
_FEWEST_SITES = 3  # with fewer, the counts are met by the cells that pass them
_MOST_COUNTS = 800  # that take part in the choice, whose time goes with their cube
# Where the forecasts differ little, the first mix and a close fit win. These are log-likelihoods:
# what the first mix has in hand, and what it costs to raise the noise e-fold.
_PLAINER, _CLOSER = 1.0, 0.5
# The noise is raised by this, since the test is linear and blind to the routes that a change moves.
_CAUTION = 2.0


class Strength(NamedTuple):
    variance: Kinds  # of the terms, as `Factors.log_factor` takes them
    noise: float  # the variance of each `Linearised.miss`


class Linearised(NamedTuple):
    """The fit as a linear problem. Arrays are (counts that are known,)."""

    known: Array  # their numbers among all counts
    site: Array
    error: Array  # vehicles; in proportion to how far each may be off for reasons of its own
    slope: Array  # of the modelled count in its own log, over `error`
    miss: Array  # what the terms should explain, over `error`

    def scaled(self, covariance: Array) -> Array:
        """The covariance of `miss`, from that of the logs of all counts; (..., counts, counts)."""
        return covariance[..., self.known[:, None], self.known] * np.outer(self.slope, self.slope)


def choose_strength(covariances: Array, problem: Linearised) -> Strength:
    """Leave-one-site-out cross-validation of the linear problem. See `Factors.covariances`."""
    size = (np.einsum("kii->ki", covariances)[:, problem.known] * problem.slope**2).mean(axis=1)
    unit = ratio(1.0, size * (size > 1e-12 * size[0]))
    unit[0] *= _FREE
    variances = np.array(_MIXES) * unit
    sites, site = np.unique(problem.site, return_inverse=True)
    if len(sites) < _FEWEST_SITES:
        return Strength(Kinds(*variances[0]), _NOISES[0] / 10)
    site = np.random.default_rng(0).permutation(len(sites))[site]
    kept = np.argsort(site, kind="stable")[:_MOST_COUNTS]
    problem = Linearised(*(values[kept] for values in problem._replace(site=site)))

    scaled = problem.scaled(covariances)
    errors = np.array([_errors(np.tensordot(each, scaled, 1), problem) for each in variances])
    # Each site counts as one normal error. Averaging over the noises steadies the choice.
    errors = np.maximum(errors, max(1e-12 * errors.max(), 1e-300))
    score = -0.5 * (problem.site.max() + 1) * np.log(errors) - _CLOSER * np.log(_NOISES)
    score[0] += _PLAINER
    likelihood = np.exp(score - score.max())
    best = int(likelihood.sum(axis=1).argmax())
    noise = np.exp(np.average(np.log(_NOISES), weights=likelihood[best]))
    return Strength(Kinds(*variances[best]), _CAUTION * float(noise))


def _errors(covariance: Array, problem: Linearised) -> Array:
    """For each of `_NOISES`, the mean square error of forecasting each site from all the others.

    That needs no refitting. With P the inverse of the covariance plus the noise, a site's errors
    are its entries of `P @ miss`, divided by its own block of P.
    """
    value, vector = eigh(covariance)
    one, other = np.nonzero(problem.site[:, None] == problem.site)
    errors = []
    for noise in _NOISES:
        inverse = (vector / (np.maximum(value, 0.0) + noise)) @ vector.T
        blocks = csc_matrix((inverse[one, other], (one, other)), shape=inverse.shape)
        errors.append(np.mean((problem.error * spsolve(blocks, inverse @ problem.miss)) ** 2))
    return np.array(errors)
