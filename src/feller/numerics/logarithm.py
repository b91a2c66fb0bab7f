"""A logarithm that the compiler can vectorise.

Without AVX-512, NumPy takes log1p one number at a time, which would be two thirds of the cost of
a simulated tip. This one is within 3 units in the last place, and the same on every machine.
"""

import math

import numpy as np

from feller.numerics.arrays import Floats
from feller.numerics.compiled import compiled

_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_2 = math.log(2)


@compiled
def log1p_of_reciprocal(y: Floats, terms: Floats) -> None:
    """Replace y by (shift + log1p(1/(slope·y + offset)))/rate, where slope·y + offset ≥ 0.

    `terms` holds slope, offset, shift and rate: a row for each row of y, or one for all.
    With 1 + x = 2^k·m and s = (m − 1)/(m + 1), log m = 2(s + s³/3 + …), and |s| < 0.172.
    """
    for row in range(len(y)):
        values, own = y[row], terms[row if len(terms) > 1 else 0]
        slope, offset, shift, scale = own[0], own[1], own[2], 1 / own[3]
        for i in range(len(values)):
            x = 1 / (slope * values[i] + offset)
            whole = 1 + x
            bits = np.float64(whole).view(np.int64)
            k = (bits - _ROOT_HALF) >> 52
            m = np.int64(bits - (k << 52)).view(np.float64)
            s = (x if k == 0 else m - 1) / (m + 1)
            s2 = s * s
            s4 = s2 * s2
            odd = 1 / 3 + s4 * (1 / 7 + s4 * (1 / 11 + s4 * (1 / 15 + s4 * (1 / 19))))
            even = 1 / 5 + s4 * (1 / 9 + s4 * (1 / 13 + s4 * (1 / 17)))
            result = np.int32(k) * _LOG_2 + 2 * (s + s * s2 * (odd + s2 * even))
            values[i] = (shift + (result if x < np.inf else x)) * scale
