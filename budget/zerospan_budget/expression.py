"""A measurement function, read as arithmetic. It is never handed to Python."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NoReturn, TypeVar

from .errors import InputError, suggest

LONGEST = 2000
DEEPEST = 30
LARGEST_EXPONENT = 100
FUNCTIONS = ("sqrt", "exp", "ln", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs")
NAME = re.compile(r"[^\W\d]\w*")

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_TYPESET = str.maketrans("−–×·⋅÷", "--***/")
T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    kind: Literal["number", "name", "unary", "binary"]
    word: str
    text: str = ""
    """The stretch of the expression that this step completes, for messages."""


@dataclass(frozen=True)
class Expression:
    text: str
    steps: tuple[Step, ...]
    """In postfix order, so that a long sum needs no recursion."""

    @classmethod
    def parse(cls, text: str) -> "Expression":
        if len(text) > LONGEST:
            raise InputError(f"it has {len(text)} characters, and at most {LONGEST} are read. Shorten it")
        text = " ".join(text.translate(_TYPESET).split())
        return cls(text, _Parser(text).parse())

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.word for step in self.steps if step.kind == "name"))

    def evaluate(self, values: Mapping[str, T], number: Callable[[str], T], apply: Callable[[Step, list[T]], T]) -> T:
        stack: list[T] = []
        for step in self.steps:
            if step.kind in ("number", "name"):
                stack.append(number(step.word) if step.kind == "number" else values[step.word])
            else:
                count = 1 if step.kind == "unary" else 2
                stack[-count:] = [apply(step, stack[-count:])]
        return stack[0]


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = list(_TOKEN.finditer(text))
        self._place = 0
        self._steps: list[Step] = []

    def parse(self) -> tuple[Step, ...]:
        self._sum(0)
        if self._next:
            self._refuse("one of + - * / ^")
        return tuple(self._steps)

    @property
    def _next(self) -> str:
        return self._tokens[self._place][0] if self._place < len(self._tokens) else ""

    def _take(self, *words: str) -> str:
        if (word := self._next) not in words:
            return ""
        self._place += 1
        return word

    def _refuse(self, wanted: str) -> NoReturn:
        if not self._next:
            raise InputError(f"it ends where {wanted} should follow. Complete it")
        hints = {",": "A number takes a decimal point", "=": "Give only the right-hand side"}
        mend = hints.get(self._next, "Only arithmetic is read, with * for every product")
        column = self._tokens[self._place].start() + 1
        raise InputError(f"{self._next!r} stands at character {column}, in place of {wanted}. {mend}")

    def _emit(self, kind: Literal["unary", "binary"], word: str, first: int) -> None:
        text = self._text[self._tokens[first].start() : self._tokens[self._place - 1].end()]
        self._steps.append(Step(kind, word, text))

    def _sum(self, depth: int) -> None:
        first = self._place
        self._product(depth)
        while sign := self._take("+", "-"):
            self._product(depth)
            self._emit("binary", sign, first)

    def _product(self, depth: int) -> None:
        first = self._place
        self._power(depth)
        while sign := self._take("*", "/"):
            self._power(depth)
            self._emit("binary", sign, first)

    def _power(self, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(f"it is nested more than {DEEPEST} deep. Write it with fewer brackets")
        first = self._place
        if sign := self._take("+", "-"):
            self._power(depth + 1)
            if sign == "-":
                self._emit("unary", "negative", first)
            return
        self._operand(depth)
        if self._take("^", "**"):
            self._power(depth + 1)
            self._emit("binary", "^", first)

    def _operand(self, depth: int) -> None:
        first, word = self._place, self._next
        if self._take("("):
            self._bracketed(depth)
        elif _NUMBER.fullmatch(word):
            if float(word) > 1e30:
                raise InputError(f"{word:.40} is too large to be a measurement. Correct it")
            self._steps.append(Step("number", self._take(word)))
        elif NAME.fullmatch(word):
            self._take(word)
            if not self._take("("):
                self._steps.append(Step("name", word))
                return
            if word not in FUNCTIONS:
                raise InputError(f"{word!r} is not a function, and a product needs its *. {suggest(word, FUNCTIONS)}")
            self._bracketed(depth)
            self._emit("unary", word, first)
        else:
            self._refuse("a number, a name or a bracket")

    def _bracketed(self, depth: int) -> None:
        self._sum(depth + 1)
        if not self._take(")"):
            self._refuse("a closing bracket")
