"""The logistic map with a contagion number that follows a polynomial of its own, g."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.maps.logistic.rule import Removal
from models.maps.roots import find_real_roots
from models.step_rates import require

PAPER_COEFFICIENTS = [1.8607, -17.355, 47.874, -51.806, 20.026, 0.0]  # g as printed, highest power first
# Both are set by judgement.
MAX_DEGREE = 11  # Interpolation grows ill-conditioned with the degree.
DISTINCT_DECIMALS = 6  # Contagion numbers that agree to this many decimals are the same.

ContagionNumber = Annotated[float, Field(ge=0, le=5)]


class MitigationParameters(Removal):
    coefficients: list[Annotated[float, Field(ge=-1e9, le=1e9)]] | None = Field(
        None,
        min_length=1,
        max_length=MAX_DEGREE + 1,
        description="g: a polynomial in R, highest power first. Default: the paper's.",
    )
    pairs: list[tuple[ContagionNumber, ContagionNumber]] | None = Field(
        None, min_length=1, max_length=500, description="g: (R, next R) pairs, in place of `coefficients`."
    )
    degree: int | None = Field(
        None, ge=0, le=MAX_DEGREE, description="Fit `pairs` by least squares. Default: pass through them all."
    )
    linear_shift: float = Field(0, ge=-1, le=1, description="Added to the coefficient of R, to perturb g.")

    @model_validator(mode="before")
    @classmethod
    def _default_to_the_paper(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("coefficients") is None and given.get("pairs") is None:
            return {**given, "coefficients": PAPER_COEFFICIENTS}
        return given

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if self.pairs is None:
            require(self.degree is None, "degree applies only to pairs.")
            return self
        require(self.coefficients is None, "Give coefficients or pairs, not both.")
        distinct = len({round(number, DISTINCT_DECIMALS) for number, _ in self.pairs})
        if self.degree is None:
            require(
                distinct == len(self.pairs), "Two pairs start from the same R. Drop one, or give a degree."
            )
            require(distinct <= MAX_DEGREE + 1, f"More than {MAX_DEGREE + 1} pairs need a degree.")
        else:
            require(
                distinct > self.degree, f"degree {self.degree} needs {self.degree + 1} different R or more."
            )
        return self


class MitigationInitial(Initial):
    infected: float = Field(0.3, ge=0, le=1e12, description="N: infected now, in the unit of `population`.")
    contagion_number: float = Field(0.7, ge=0, lt=5, description="R at step 0.")


def fit_polynomial(pairs: Sequence[tuple[float, float]], degree: int | None) -> list[float]:
    """The coefficients of g, highest power first, from (R, next R) pairs.

    Without a `degree`, g passes through every pair, as in the paper. With one, it is fitted by least squares.
    """
    numbers, following = np.array(pairs).T
    powers = np.vander(numbers, len(pairs) if degree is None else degree + 1)
    if degree is not None:
        return [float(term) for term in np.linalg.lstsq(powers, following)[0]]
    terms = [float(term) for term in np.linalg.solve(powers, following)]
    # A pair at zero fixes the constant exactly. Rounded to -1e-16, it would push R out of the domain.
    return [*terms[:-1], dict(pairs).get(0.0, terms[-1])]


def add_derived_rates(rates: Rates, first: Rates) -> None:
    """Add the coefficients of g and of its derivative, and `removal` = alpha + beta."""
    terms = list(rates.coefficients or fit_polynomial(rates.pairs, rates.degree))
    if np.any(rates.linear_shift):
        terms = [0.0] * (2 - len(terms)) + terms
        terms[-2] = terms[-2] + rates.linear_shift
    rates.g = terms
    rates.g_derivative = [term * (len(terms) - 1 - index) for index, term in enumerate(terms[:-1])] or [0.0]
    rates.removal = rates.recovery_rate + rates.death_rate


def polynomial(terms: Sequence[Value], number: Value) -> Value:
    """A polynomial's value by Horner's rule. The number and each term may be a float or an array."""
    total = 0 * number + terms[0]
    for term in terms[1:]:
        total = total * number + term
    return total


def step(state: State, rates: Rates) -> State:
    """N' = (R - alpha - beta) N - R N^2 / N_inf and R' = g(R), from Vázquez Jiménez et al. (2023)."""
    infected, number = state
    following = infected * (number - rates.removal - number * infected / rates.population)
    return following, polynomial(rates.g, number)


def jacobian(state: State, rates: Rates) -> Matrix:
    infected, number = state
    share = infected / rates.population
    return (
        (number - rates.removal - 2 * number * share, infected * (1 - share)),
        (0, polynomial(rates.g_derivative, number)),
    )


def contagion_domain(number: Value, rates: Rates) -> dict[str, Value]:
    return {
        "contagion_number >= 0": number >= 0,
        "contagion_number <= 4 + recovery_rate + death_rate": number <= 4 + rates.removal + ROUNDING,
    }


def domain(state: State, rates: Rates) -> dict[str, Value]:
    infected, number = state
    own = {"infected >= 0": infected >= 0, "infected <= population": infected <= rates.population}
    return own | contagion_domain(number, rates)


def check_start(state: State, rates: Rates) -> None:
    for condition, holds in domain(state, rates).items():
        require(holds, f"{condition} must hold at the start.")


def find_intersections(rates: Rates, line: Sequence[float]) -> list[float]:
    """The R in the domain at which g equals `line`: [c] for the constant c, or [1, 0] for the diagonal."""
    roots = find_real_roots(np.polysub(rates.g, line))
    return [max(root, 0.0) for root in roots.tolist() if -ROUNDING <= root <= 4 + rates.removal]


def find_fixed_points_of_g(rates: Rates) -> list[float]:
    return find_intersections(rates, [1, 0])


def fixed_points(system: System) -> list[State]:
    """Each fixed R of g gives a disease-free point, and an endemic one if R > 1 + alpha + beta."""
    rates = system.rates()
    points: list[State] = []
    for number in find_fixed_points_of_g(rates):
        points.append((0.0, number))
        if number > 1 + rates.removal:
            points.append((rates.population * (number - rates.removal - 1) / number, number))
    return points


def usable_until(rates: Rates) -> float:
    """The end of the last interval that g keeps inside the domain."""
    top = 4 + rates.removal
    edges = sorted([0.0, top, *find_intersections(rates, [0]), *find_intersections(rates, [top])])
    usable = [b for a, b in pairwise(edges) if 0 <= polynomial(rates.g, (a + b) / 2) <= top]
    return max(usable, default=0.0) or top


def ranges(rates: Rates) -> dict[str, tuple[float, float]]:
    return {"infected": (0.0, rates.population), "contagion_number": (0.0, usable_until(rates))}
