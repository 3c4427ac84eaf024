"""An expression's value and partial derivatives, by GTC, which is slow to import and so is loaded on first use."""

import math
import operator
from collections.abc import Callable, Collection, Mapping
from typing import Any

from .errors import Undefined
from .expression import LARGEST_EXPONENT, Expression, Step

_LARGEST = 1e100  # Its square still fits a float.
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
}


def _function(word: str, library: Any) -> Any:
    return _ARITHMETIC.get(word) or getattr(library, {"ln": "log", "^": "pow", "abs": "fabs"}.get(word, word))


def _value(step: Step, numbers: list[float]) -> float:
    if step.word == "^" and abs(numbers[1]) > LARGEST_EXPONENT:
        raise Undefined(f"the exponent in {step.text} is {numbers[1]:g}. Keep it within ±{LARGEST_EXPONENT}")
    try:
        value = float(_function(step.word, math)(*numbers))
    except ZeroDivisionError:
        raise Undefined(f"{step.text} divides by zero. Look at the inputs' values") from None
    except ValueError:
        given = " ^ ".join(f"{number:g}" for number in numbers)
        raise Undefined(f"{step.text} has no real value at {given}. Look at the inputs' values") from None
    except OverflowError:
        value = math.inf
    if abs(value) > _LARGEST:
        raise Undefined(f"{step.text} is too large to work with. Look at the inputs' values")
    return value


def _apply(step: Step, operands: list[Any]) -> Any:
    import GTC

    # Plain numbers go first, since GTC turns to complex ones where a real value is lacking.
    numbers = [float(GTC.value(each)) for each in operands]
    value = _value(step, numbers)
    if all(isinstance(each, float) for each in operands):
        return value
    try:
        # GTC's own abs drops the uncertainty.
        result = operands[0] * (value / numbers[0]) if step.word == "abs" else _function(step.word, GTC)(*operands)
    except (ArithmeticError, ValueError):
        result = None
    # GTC gives a slope by the exponent of a negative base, or of 0 ^ 0, where none exists.
    jumps = step.word == "^" and not isinstance(operands[1], float) and (numbers[0] < 0 or not any(numbers))
    if jumps or result is None or isinstance(GTC.value(result), complex):
        raise Undefined(
            f"{step.text} has no derivative at {' ^ '.join(f'{number:g}' for number in numbers)}, "
            "so no uncertainty can be carried through it. Look at the inputs' values"
        )
    return result


def linearised(
    expression: Expression, values: Mapping[str, float], uncertain: Collection[str]
) -> tuple[float, dict[str, float]]:
    """The value, and its derivative by each of the `uncertain` names."""
    import GTC

    known = {name: GTC.ureal(value, 1.0) if name in uncertain else float(value) for name, value in values.items()}
    result = expression.evaluate(known, float, _apply)
    if isinstance(result, float):
        return result, dict.fromkeys(uncertain, 0.0)
    slopes = {name: float(GTC.reporting.sensitivity(result, known[name])) for name in uncertain}
    for name, slope in slopes.items():
        if not abs(slope) < _LARGEST:
            raise Undefined(f"the derivative by {name} is too large to work with. Look at the inputs' values")
    return float(GTC.value(result)), slopes
