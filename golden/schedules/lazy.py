"""What the model and the gateware both know of `lazy-layered`."""

import numpy as np
from numpy.typing import NDArray

from ..codes import Code

# A variable whose |L| reaches this is sure. At 4 the stale messages of skipped checks cost errors.
SURE = 6
# One pass in so many visits every check.
PASSES_PER_SWEEP = 4


def lightest_first(code: Code) -> NDArray[np.intp]:
    """The checks by ascending degree: a light one has more to say early. Circulants stay whole."""
    return np.argsort(code.check_degrees, kind="stable")
