"""Limited-memory BFGS ascent. SciPy's spends as long on a step as a whole gradient takes here."""

from collections.abc import Callable, Iterator

import numpy as np

from maee.kernels.quasi_newton import direction

_MEMORY = 12
_FIRST_STEP = 0.3
_LONGEST_STEP = 3.0
_MOST_BACKTRACKS = 8
_FLAT = 1e-13  # a promised gain that rounding would hide


def ascent(
    function: Callable[[np.ndarray], tuple[float, np.ndarray]], x: np.ndarray
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the best value and point so far after each call of `function`, until it stalls.

    `function` returns a value and its gradient, in variables of order one.
    """
    steps, falls = np.empty((2, _MEMORY, len(x)))
    curvatures, count = np.empty(_MEMORY), 0
    value, gradient = function(x)
    yield value, x
    while True:
        step = direction(gradient, steps, falls, curvatures, count) if count else gradient.copy()
        length = float(step @ step) ** 0.5
        if not 0 < length < np.inf:
            return
        if not count or length > _LONGEST_STEP:
            step *= (_LONGEST_STEP if count else _FIRST_STEP) / length
        slope = gradient @ step
        if slope < _FLAT:
            return
        for _ in range(_MOST_BACKTRACKS):
            trial = x + step
            new_value, new_gradient = function(trial)
            if new_value > value + 1e-4 * slope:
                break
            yield value, x
            shrink = max(0.1, slope / (2 * (value - new_value + slope)))  # top of the parabola
            step, slope = step * shrink, slope * shrink
        else:
            return
        fall = gradient - new_gradient
        if (curvature := step @ fall) > 1e-8 * slope:
            row, count = count % _MEMORY, count + 1
            steps[row], falls[row], curvatures[row] = step, fall, curvature
        x, value, gradient = trial, new_value, new_gradient
        yield value, x
