"""A formula of columns and numbers, as a person types it."""

import ast
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.typed_numbers import typed_number
from wickwatch.host.notes import quote

Found = TypeVar("Found", bound=Hashable)

SIGNS_IN_A_NAME = 6
LONGEST = 300
"""In characters. It also bounds how deeply a formula nests."""

_SIGNS = {sign: sign for sign in "+-*/()"} | {"−": "-", "×": "*", "·": "*", "^": "**", "**": "**", "²": "**"}
_SIGN = re.compile(r"(\*\*|(?<!\d[eE])[-+]|[−*×·/^²()])")
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.float_power,
    ast.USub: np.negative,
}


def longest_names(parts: Sequence[str], glue: str, find: Callable[[str], Any], most: int) -> Iterator[str]:
    """Joins again the parts, up to `most`, that together are a name, such as `TC-1` or `Wall, top`."""
    while parts:
        count = next((n for n in range(min(most, len(parts)), 1, -1) if find(glue.join(parts[:n]))), 1)
        yield glue.join(parts[:count]).strip()
        parts = parts[count:]


@dataclass(frozen=True)
class Formula(Generic[Found]):
    text: str
    terms: list[Found | float | str]
    """Columns, numbers, and signs as Python has them."""

    @classmethod
    def parse(
        cls, text: str, find: Callable[[str], Found | None], require: Callable[[str], Found]
    ) -> "Formula[Found]":
        """`find` gives the column of a name or None, and `require` raises for a name that has none."""
        if len(text) > LONGEST:
            raise InputError(f"--power: a formula has at most {LONGEST} characters. Shorten it.")
        terms: list[Found | float | str] = []
        for word in filter(
            None, longest_names([p for p in _SIGN.split(text) if p], "", find, SIGNS_IN_A_NAME * 2)
        ):
            if word in _SIGNS:
                terms += ["**", 2.0] if word == "²" else [_SIGNS[word]]
            elif re.fullmatch(r"[\d.,]+(?:[eE][-+]?\d+)?", word) and (terms[-1:] == ["**"] or not find(word)):
                terms.append(typed_number(word, "number in --power", ""))
            else:
                terms.append(require(word))
        return cls(text, terms)

    @property
    def columns(self) -> list[Found]:
        return list(dict.fromkeys(term for term in self.terms if not isinstance(term, float | str)))

    @property
    def factors(self) -> list[float]:
        """Its numbers, which may stand for any unit: a divisor as its reciprocal, and no exponent."""
        return [
            1 / term if before == "/" and term else term
            for before, term in zip(["", *self.terms], self.terms, strict=False)
            if isinstance(term, float) and before != "**"
        ]

    def value(self, readings: Mapping[Found, Any]) -> Any:
        """NaN where it has none, as after a division by zero."""
        from simpleeval import InvalidExpression, SimpleEval

        # The evaluator is given only signs and names of our own, never the user's text.
        words, names = [], {}
        for place, term in enumerate(self.terms):
            words.append(term if isinstance(term, str) else f"x{place}")
            if not isinstance(term, str):
                names[words[-1]] = term if isinstance(term, float) else readings[term]
        try:
            with np.errstate(all="ignore"):
                result = SimpleEval(_OPERATORS, {}, names).eval(" ".join(words))
        except (InvalidExpression, SyntaxError):
            raise InputError(
                f"--power: {quote(self.text)} is no formula. Join columns and numbers with + - * / ^ ( )."
            ) from None
        return np.where(np.isfinite(result), result, np.nan)
