"""Numbers as they read in sentences, tables and diagrams."""

from __future__ import annotations

import math


def _past_tie(number: float) -> float:
    """A tie, such as 0.98685 to four decimals, rounds up, on whichever side the arithmetic left it."""
    return number * (1 + 1e-13)


def decimal_text(number: float, decimals: int = 4) -> str:
    return f"{_past_tie(number):.{decimals}f}"


def chance_text(p: float, q: float | None = None) -> str:
    """A reliability to four decimals, with more where those would show it as 0 or 1.

    >>> chance_text(0.89149), chance_text(0.9999987), chance_text(1.0, 1e-18), chance_text(3e-7)
    ('0.8915', '0.9999987', '1 - 1.0e-18', '3.0e-07')
    """
    q = 1.0 - p if q is None else q
    if 0 < p < 0.001:
        return f"{_past_tie(p):.1e}"
    if 0 < q < 1e-8:
        return f"1 - {_past_tie(q):.1e}"
    decimals = 1 - math.floor(math.log10(q)) if 0 < q < 0.001 else 4
    return decimal_text(p, decimals)


def amount_text(amount: float) -> str:
    """A count that may be fractional or huge, such as a number of virtual trials.

    >>> amount_text(12), amount_text(100.238), amount_text(0.256), amount_text(3.3e17)
    ('12', '100.2', '0.26', '3.3e+17')
    """
    amount = _past_tie(amount)
    if amount >= 1e9 or 0 < amount < 0.01:
        return f"{amount:.2g}"
    text = f"{amount:,.2f}" if amount < 10 else f"{amount:,.1f}"
    return text.rstrip("0").rstrip(".")


def percent_text(fraction: float) -> str:
    """
    >>> percent_text(0.9), percent_text(0.9999)
    ('90%', '99.99%')
    """
    return f"{100 * fraction:.12g}%"


def counted(amount: float, noun: str, plural: str | None = None) -> str:
    """
    >>> counted(1, "trial"), counted(2.5, "pass", "passes")
    ('1 trial', '2.5 passes')
    """
    text = amount_text(amount)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def life_text(life: float) -> str:
    """A time to four figures or more.

    >>> life_text(78.14137), life_text(123456.7), life_text(0.0123456), life_text(math.inf)
    ('78.14', '123,457', '0.01235', 'infinite')
    """
    if math.isinf(life):
        return "infinite"
    life = _past_tie(life)
    return f"{life:,.0f}" if 1000 <= life < 1e9 else f"{life:.4g}"


def with_unit(amount: str, unit: str | None) -> str:
    """
    >>> with_unit("500", "hours"), with_unit("1", "hours"), with_unit("5", None)
    ('500 hours', '1 hour', '5')
    """
    if not unit or amount == "infinite":
        return amount
    return f"{amount} {unit.removesuffix('s') if amount == '1' and len(unit) > 3 else unit}"
