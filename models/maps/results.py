"""The building blocks of every answer about a map. None of them can hold NaN or infinity."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, ValidationError

from models.errors import CasecastError
from models.nulls import to_nullable

Series = list[float | None]


class Result(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class Curve(Result):
    x: list[float]
    y: Series


class Eigenvalue(Result):
    real: float
    imaginary: float
    modulus: float


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def curve(x: ArrayLike, y: ArrayLike) -> Curve:
    return Curve(x=np.asarray(x, dtype=float).tolist(), y=to_nullable(y))


def eigenvalues(values: Iterable[complex]) -> list[Eigenvalue]:
    return [Eigenvalue(real=value.real, imaginary=value.imag, modulus=abs(value)) for value in values]


@contextmanager
def refusing_overflow() -> Iterator[None]:
    """Let arrays overflow quietly, and refuse a request whose answer floating point cannot hold."""
    refusal = CasecastError(
        "not_computable",
        "With these values the answer is too large or too small for floating-point numbers. "
        "Move the most extreme value toward its default.",
        field="parameters",
    )
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise refusal from error
    except ValidationError as error:
        if all(problem["type"] == "finite_number" for problem in error.errors()):
            raise refusal from error
        raise
