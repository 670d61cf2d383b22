"""The embedded UK basis.

It is a fit to the Office for National Statistics' 2020-based principal projection, which is
published under the Open Government Licence v3. docs/model.md gives its accuracy.
"""

import numpy as np

from ..common import Array
from .basis import YearlyBasis, calendar_year

_COEFFICIENTS = {
    "F": (-3.7814, 2.8585, 0.7212, -0.0426, -0.3013, -0.5934, 0.0861, 0.1295),
    "M": (-3.4005, 2.7079, 0.4540, -0.0549, -0.1108, -0.6078, 0.0653, 0.1491),
}


class UKBasis(YearlyBasis):
    """The default basis: our own fit to the UK's official projection. docs/model.md gives its formula."""

    YOUNGEST_FITTED = 50

    def q(self, age: Array, born: Array, sex: str) -> Array:
        c = _COEFFICIENTS[sex]
        x = (np.clip(age, 50, 100) - 75) / 25
        t = (calendar_year(age, born) - 2020) / 50
        level = c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])))
        trend = c[5] + x * (c[6] + x * c[7])
        logit = level + t * trend + 0.1 * np.maximum(age - 100, 0) - 0.085 * np.maximum(50 - age, 0)
        return 1 / (1 + np.exp(-logit))
