"""Building blocks for checking users' settings, and messages that name the key and the mend."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from zerospan_budget.errors import InputError, suggest
from zerospan_budget.uncertainty import Statement, Uncertainty, parse_amount
from zerospan_budget.units import parse_quantity, parse_share

_STATEMENTS: tuple[Statement, ...] = ("standard", "expanded", "max")
M = TypeVar("M", bound=BaseModel)


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Put the place in front of each line of an error."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{key}: {line}" for line in str(error).splitlines())) from None


def refuse_unknown_keys(table: Mapping[str, Any], known: Iterable[str]) -> None:
    names = list(known)
    for key in table:
        if key not in names:
            raise InputError(f"unknown key {key!r}. {suggest(key, names)}")


def keys_of(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


class Settings(BaseModel):
    """A table in a user's file. An unknown key is an error that names the nearest known one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            refuse_unknown_keys(table, keys_of(cls))
        return table


def _written(parse: Callable[[str], object], example: str) -> BeforeValidator:
    def check(text: object) -> str:
        if not isinstance(text, str):
            raise InputError(f'{text!r} has no unit. Write it in quotes with its unit, such as "{example}"')
        parse(text)
        return text

    return BeforeValidator(check)


def _not_negative(text: str) -> str:
    if text.lstrip().startswith(("-", "−")):
        raise InputError(f"{text!r} is negative. Give it without the sign")
    return text


def plain_text(text: str) -> str:
    """Users' text in one normal form, without the control characters that a terminal would obey."""
    if any(unicodedata.category(sign) in ("Cc", "Cs") for sign in text.replace("\n", "").replace("\t", "")):
        raise InputError(f"{text!r} holds a control character or a broken letter. Type it again")
    return unicodedata.normalize("NFC", text).strip()


def _one_line(text: str) -> str:
    if not text or "\n" in text or len(text) > 200:
        raise InputError("give one line of 1 to 200 characters")
    return text


Text = Annotated[str, Field(max_length=10_000), AfterValidator(plain_text)]
Name = Annotated[str, AfterValidator(plain_text), AfterValidator(_one_line)]
Number = Annotated[float, Field(strict=True, ge=-1e30, le=1e30)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e30)]
QuantityText = Annotated[str, _written(parse_quantity, "220 ppm")]
AmountText = Annotated[str, _written(parse_amount, "2 %"), AfterValidator(_not_negative)]
ShareText = Annotated[str, _written(parse_share, "2 %"), AfterValidator(_not_negative)]


class Stated(Settings):
    """The keys that state an uncertainty."""

    standard: AmountText | None = None
    expanded: AmountText | None = None
    max: AmountText | None = None
    k: Positive | None = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        if sum(getattr(self, statement) is not None for statement in _STATEMENTS) > 1:
            raise InputError("give only one of standard, expanded and max")
        if self.k is not None and self.expanded is None:
            raise InputError("k belongs to an expanded uncertainty. Give expanded, or take k out")
        return self

    @property
    def uncertainty(self) -> Uncertainty | None:
        for statement in _STATEMENTS:
            if (text := getattr(self, statement)) is not None:
                return Uncertainty(statement, parse_amount(text), self.k or 2.0)
        return None


def validated(model: type[M], table: Any, source: object = "") -> M:
    """`table` as a `model`, or an InputError with a line for each fault."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        lines = [
            ": ".join(filter(None, (str(source), _place(table, fault["loc"]), _complaint(fault))))
            for fault in error.errors()[:8]
        ]
        raise InputError("\n".join(dict.fromkeys(lines))) from None


def _place(table: Any, steps: tuple[int | str, ...]) -> str:
    words: list[str] = []
    for step in steps:
        if isinstance(table, list | tuple) and isinstance(step, int) and step < len(table) and words:
            table = table[step]
            label = isinstance(table, Mapping) and (table.get("id") or table.get("name"))
            words[-1] += f" {label!r}" if label else f" number {step + 1}"
        elif isinstance(table, Mapping):
            words.append(str(step))
            table = table.get(step)
    return ", ".join(words)


def _complaint(fault: ErrorDetails) -> str:
    match fault["type"]:
        case "missing":
            return "missing. Add this key"
        case "value_error":
            return str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"{fault['input']!r} should be a table, written as {{ key = value }}"
        case "tuple_type" | "list_type":
            return "should be a list: write [ … ], or double brackets in its heading"
    return f"{fault['input']!r:.60} {fault['msg'].removeprefix('Input ').removeprefix('String ')}"
