"""Following a cascade of period doublings along one parameter."""

from dataclasses import dataclass

import numpy as np

from models.maps.analyses.cycles import iterate_with_jacobian, refine_by_newton
from models.maps.analyses.long_run import simulate_long_run
from models.maps.contract import System
from models.maps.orbits import simulate_unchecked

# Feigenbaum's constant: the limit of the ratio of successive gaps between doublings.
FEIGENBAUM = 4.669201609

# The rest are set by judgement.
PROBES = 48  # parameter values tried in each round
ROUNDS = 5  # Each narrows the bracket about 40 times.
TRANSIENT_PERIODS = 150  # An orbit runs this many periods to come near the cycle.
NEWTON_ROUNDS = 6  # Few are needed, since each probe starts beside the cycle.
MULTIPLIER_TOLERANCE = 1e-3  # A multiplier this close to the unit circle, or to -1, is on it.
SCAN_VALUES, SCAN_STEPS = 2000, 3000  # The scan for chaos discards this many steps, and averages as many.
CLEARLY_CHAOTIC = 0.005  # This exponent separates chaos from the averaging error of so short a run.


@dataclass(frozen=True)
class StabilityLoss:
    """The value of a parameter at which a cycle stops attracting."""

    value: float
    doubles: bool  # False if a complex pair of multipliers leaves the unit circle instead


def find_loss_of_stability(
    system: System, parameter: str, period: int, low: float, high: float
) -> StabilityLoss | None:
    """Where the cycle that attracts just above `low` loses its stability, and whether its period doubles.

    Newton's method finds the cycle at a row of parameter values. The first at which a multiplier lies outside
    the unit circle brackets the loss, and the search is repeated inside that bracket. Returns None if the
    cycle cannot be followed, or still attracts at `high`.
    """
    values = np.linspace(low, high, PROBES + 1)[2:]
    # Past the loss an orbit settles beside the cycle that it left, which is near enough for Newton's method.
    many = system.with_parameters(**{parameter: values})
    points = simulate_unchecked(many, TRANSIENT_PERIODS * period)[:, -1]
    for _ in range(ROUNDS):
        many = system.with_parameters(**{parameter: values})
        points = refine_by_newton(many, points, period, rounds=NEWTON_ROUNDS)
        matrices = iterate_with_jacobian(many, points, period)[1]
        found = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
        eigenvalues = np.linalg.eigvals(np.where(found[:, None, None], matrices, 0))
        lost = int(np.argmax(~found | (np.abs(eigenvalues).max(axis=1) > 1)))
        if lost == 0:
            return None
        # The margin allows for a probe that lies on the threshold itself, to within rounding.
        margin = (values[1] - values[0]) / 8
        values = np.linspace(values[lost - 1] - margin, values[lost] + margin, PROBES)
        points = np.repeat(points[:, lost - 1 : lost], PROBES, axis=1)
    largest = eigenvalues[lost, np.abs(eigenvalues[lost]).argmax()]
    on_circle, doubles = abs(abs(largest) - 1) < MULTIPLIER_TOLERANCE, abs(largest + 1) < MULTIPLIER_TOLERANCE
    return StabilityLoss(float(values.mean()), doubles) if on_circle else None


def find_onset_of_chaos(system: System, parameter: str, low: float, high: float) -> float | None:
    """The first value on a grid at which the largest Lyapunov exponent is clearly positive, or None."""
    values = np.linspace(low, high, SCAN_VALUES)
    many = system.with_parameters(**{parameter: values})
    chaotic = simulate_long_run(many, SCAN_STEPS, SCAN_STEPS).lyapunov > CLEARLY_CHAOTIC
    return float(values[chaotic.argmax()]) if chaotic.any() else None
