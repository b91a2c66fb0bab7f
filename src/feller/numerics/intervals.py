"""A coordinate u on an interval that resolves both of its ends."""

import numpy as np

from feller.numerics.arrays import Floats, Real, log_expit, quiet


@quiet
def split(length: Real, u: Real) -> tuple[Real, Real]:
    """Cut a length into two parts, each to full relative precision, with log ratio u.

    An infinite length is cut at eᵘ. So u runs over the whole line in either case.
    """
    endless = np.isinf(length)
    first = np.where(endless, np.exp(u), length * np.exp(log_expit(u)))
    return first, np.where(endless, np.inf, length * np.exp(log_expit(-u)))


@quiet
def unsplit(first: Real, second: Real) -> Real:
    """The u at which `split` gives these parts."""
    return np.log(first) - np.where(np.isinf(second), 0.0, np.log(second))


@quiet
def log_stretch(length: Real, u: Real) -> Real:
    """log d(first part)/du for `split`."""
    return np.where(np.isinf(length), u, np.log(length) + log_expit(u) + log_expit(-u))


@quiet
def seeds_at(kinks: Real, length: Real) -> Floats:
    """The u just either side of each kink in an interval, and half way between kinks."""
    kinks = np.sort(np.clip(kinks, 0, length))
    points = np.concatenate([kinks, (kinks[..., 1:] + kinks[..., :-1]) / 2], axis=-1)
    u = np.nan_to_num(unsplit(points, length - points), posinf=1e3, neginf=-1e3)
    beside = u[..., : kinks.shape[-1]]
    margin = 1e-13 * (1 + np.abs(beside))
    return np.concatenate([beside - margin, beside + margin, u[..., kinks.shape[-1] :]], axis=-1)
