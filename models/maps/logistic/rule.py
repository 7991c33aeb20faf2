"""The modified logistic map. Nobody stays infected from one fortnight to the next."""

from typing import Self

from pydantic import Field, model_validator

from models.maps.contract import ROUNDING, Initial, Matrix, Rates, State, System, Value
from models.step_rates import require
from models.types import Input

CITATION = (
    "E. A. Vázquez Jiménez, J. Martínez Martínez, L. D. Herrera Zuniga and J. G. Reyes Victoria, "
    '"Discrete models for analyzing the behavior of COVID-19 pandemic in the State of Mexico, Mexico" '
    "(AIMS Press, 2023)"
)


class Removal(Input):
    recovery_rate: float = Field(0.2, ge=0, le=1, description="alpha: chance of recovery in a fortnight.")
    death_rate: float = Field(0.19, ge=0, le=1, description="beta: chance of death in a fortnight.")
    population: float = Field(1, gt=0, le=1e12, description="N_inf: people; 1 makes `infected` a fraction.")

    @model_validator(mode="after")
    def _check_removal(self) -> Self:
        removal = self.recovery_rate + self.death_rate
        require(0 < removal < 1, f"0 < recovery_rate + death_rate < 1 must hold, but the sum is {removal:g}.")
        return self


class LogisticParameters(Removal):
    contagion_number: float = Field(
        2, gt=0, lt=5, description="R: infection grows above 1 + recovery_rate + death_rate, not above 1."
    )

    @model_validator(mode="after")
    def _check_contagion(self) -> Self:
        removal = self.recovery_rate + self.death_rate
        require(
            -ROUNDING <= self.contagion_number - removal <= 4 + ROUNDING,
            "recovery_rate + death_rate <= contagion_number <= 4 + recovery_rate + death_rate must hold: "
            f"give a contagion_number from {removal:g} to {4 + removal:g}.",
        )
        return self


class LogisticInitial(Initial):
    infected: float = Field(0.01, ge=0, le=1e12, description="N: infected now, in the unit of `population`.")


def add_derived_rates(rates: Rates, first: Rates) -> None:
    """Add r = R - alpha - beta as `growth`, and R / N_inf, the coefficient of N^2, as `crowding`."""
    growth = rates.contagion_number - rates.recovery_rate - rates.death_rate
    rates.growth = growth * (growth > 0)  # Rounding can take it just below zero.
    rates.crowding = rates.contagion_number / rates.population
    rates.twice_crowding = 2 * rates.crowding  # This saves the Jacobian a pass over all orbits.


def step(state: State, rates: Rates) -> State:
    """N' = (R - alpha - beta) N - R N^2 / N_inf, from Vázquez Jiménez et al. (2023).

    With x = R N / (r N_inf) this is the standard logistic map x' = r x (1 - x), so r runs from 0 to 4.
    """
    return (state[0] * (rates.growth - rates.crowding * state[0]),)


def jacobian(state: State, rates: Rates) -> Matrix:
    return ((rates.growth - rates.twice_crowding * state[0],),)


def domain(state: State, rates: Rates) -> dict[str, Value]:
    return {"infected >= 0": state[0] >= 0, "infected <= population": state[0] <= rates.population}


def domain_end(rates: Rates) -> float:
    """N_inf r / R: the largest N whose next value is not negative."""
    return float(rates.growth / rates.crowding)


def check_start(state: State, rates: Rates) -> None:
    end = rates.population * rates.growth / rates.contagion_number
    require(
        state[0] <= end * (1 + ROUNDING),
        "infected <= population (contagion_number - recovery_rate - death_rate) / contagion_number must "
        f"hold at the start: give initial.infected up to {end:g}.",
    )


def fixed_points(system: System) -> list[State]:
    rates = system.rates()
    return [(0.0,), ((rates.growth - 1) / rates.crowding,)] if rates.growth > 1 + ROUNDING else [(0.0,)]
