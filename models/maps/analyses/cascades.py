"""Following a cascade of period doublings along one parameter."""

from dataclasses import dataclass

import numpy as np

from models.maps.analyses.attractors import simulate_long_run
from models.maps.analyses.cycles import iterate_with_jacobian, refine_by_newton
from models.maps.contract import System
from models.maps.orbits import simulate_unchecked

FEIGENBAUM = 4.669201609
PROBES = 48


@dataclass(frozen=True)
class StabilityLoss:
    """Where a cycle stops attracting."""

    value: float
    doubles: bool  # else a complex pair of eigenvalues leaves the unit circle


def find_loss_of_stability(
    system: System, parameter: str, period: int, low: float, high: float
) -> StabilityLoss | None:
    """Follow the cycle that attracts just above `low`. None if it is lost or still attracts at `high`."""
    values = np.linspace(low, high, PROBES + 1)[2:]
    # Past the loss an orbit settles beside the cycle that it left, which is near enough for Newton's method.
    points = simulate_unchecked(system.with_parameters(**{parameter: values}), 150 * period)[:, -1]
    for _ in range(5):
        many = system.with_parameters(**{parameter: values})
        points = refine_by_newton(many, points, period, rounds=6)
        matrices = iterate_with_jacobian(many, points, period)[1]
        found = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
        eigenvalues = np.linalg.eigvals(np.where(found[:, None, None], matrices, 0))
        lost = int(np.argmax(~found | (np.abs(eigenvalues).max(axis=1) > 1)))
        if lost == 0:
            return None
        margin = (values[1] - values[0]) / 8  # a probe may lie on the threshold itself, to within rounding
        values = np.linspace(values[lost - 1] - margin, values[lost] + margin, PROBES)
        points = np.repeat(points[:, lost - 1 : lost], PROBES, axis=1)
    largest = eigenvalues[lost, np.abs(eigenvalues[lost]).argmax()]
    return (
        StabilityLoss(float(values.mean()), abs(largest + 1) < 1e-3) if abs(abs(largest) - 1) < 1e-3 else None
    )


def find_onset_of_chaos(system: System, parameter: str, low: float, high: float) -> float | None:
    """The first value on a grid at which the Lyapunov exponent is clearly positive."""
    values = np.linspace(low, high, 2000)
    chaotic = simulate_long_run(system.with_parameters(**{parameter: values}), 3000, 3000).lyapunov > 0.005
    return float(values[chaotic.argmax()]) if chaotic.any() else None
