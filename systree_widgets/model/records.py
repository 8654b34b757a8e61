"""What is known of one node: its test record, its prior and the cost of a test."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np

from . import checks
from .errors import InputError
from .limits import MAX_SHAPE, MIN_SHAPE

# A beta prior's two shapes, or a density on [0, 1] (a function, or an object with a pdf method).
Prior = tuple[float, float] | Callable[[float], float]

NAMED_PRIORS = {"uniform": (1.0, 1.0), "jeffreys": (0.5, 0.5)}
RESULTS = ("passed", "failures", "trials", "time", "lifetimes", "censored")


class RecordFields(TypedDict, total=False):
    """The keywords that every builder takes."""

    passed: int | None
    failures: int | None
    trials: int | None
    time: float | None
    lifetimes: Iterable[float] | None
    censored: Iterable[float | bool] | None
    stopped: str | None
    shape: float | None
    reliability: float | None
    mean_life: float | None
    time_unit: str | None
    tests_are: str | None
    prior: Any
    cost: float | None


class Times(tuple[float, ...]):
    """Individual times that have been checked, so that a rebuilt node need not check them again."""


class Stated(NamedTuple):
    """A value from a data sheet. ``quantity`` is the keyword that gave it: reliability or mean_life."""

    quantity: str
    value: float


class Record(NamedTuple):
    """A node's own tests. ``trials`` marks pass/fail, ``time`` life; no ``failures`` means planned."""

    trials: int | None = None
    failures: int | None = None
    time: float | None = None
    lifetimes: Times | None = None
    censored: Times | None = None
    stopped: str | None = None
    shape: float | None = None
    time_unit: str | None = None
    tests_are: str | None = None
    stated: Stated | None = None

    def keywords(self) -> dict[str, Any]:
        """The keywords that make this record again."""
        keywords = self._asdict()
        if stated := keywords.pop("stated"):
            keywords[stated.quantity] = stated.value
        if self.lifetimes is not None:
            keywords["failures"] = keywords["time"] = None
        return keywords


NO_RECORD = Record()


def make_record(name: str, fields: Mapping[str, Any]) -> Record:
    """``fields`` are the keywords that were given and are not None."""
    record = _results(name, *map(fields.get, RESULTS))
    if not fields.keys() - RESULTS:
        return record
    stated = _stated(name, fields)
    if stated and record != NO_RECORD:
        raise InputError(
            f"{name!r} has both a stated value and tests; keep the one that you want to rely on."
        )
    stopped = checks.stopping_rule(fields.get("stopped"), f"{name!r}: stopped")
    if stopped and record.time is None:
        raise InputError(f"{name!r} says how its test was stopped, but only a life test has a stopping rule.")
    has_life = record.time is not None or (stated is not None and stated.quantity == "mean_life")
    return record._replace(
        stopped=stopped or record.stopped,
        shape=_shape(name, fields.get("shape"), record, stated),
        time_unit=_time_unit(name, fields.get("time_unit")) if has_life else None,
        tests_are=_tests_are(name, fields.get("tests_are"), record),
        stated=stated,
    )


def _stated(name: str, fields: Mapping[str, Any]) -> Stated | None:
    if "reliability" in fields and "mean_life" in fields:
        raise InputError(f"{name!r} has both a stated reliability and a stated mean life; keep one.")
    if "mean_life" in fields:
        return Stated("mean_life", checks.positive(fields["mean_life"], f"{name!r}: the mean life"))
    if "reliability" not in fields:
        return None
    what = f"{name!r}: the reliability"
    value = checks.number(fields["reliability"], what)
    return Stated("reliability", value if value in (0, 1) else checks.fraction(value, what))


def _shape(name: str, shape: Any, record: Record, stated: Stated | None) -> float | None:
    if shape is None:
        return None
    shape = checks.positive(shape, f"{name!r}: the Weibull shape")
    if not MIN_SHAPE <= shape <= MAX_SHAPE:
        raise InputError(
            f"{name!r}: the Weibull shape must lie from {MIN_SHAPE:g} to {MAX_SHAPE:g}, not {shape:g}; "
            "check that it is not the scale."
        )
    if record.trials is not None or (stated and stated.quantity == "reliability"):
        raise InputError(f"{name!r} has a Weibull shape but no lives for it to describe; remove the shape.")
    if record.time is not None and record.lifetimes is None and shape != 1:
        raise InputError(
            f"{name!r} has a Weibull shape, so the age of each unit matters and a total time is not enough; "
            "give the individual lifetimes."
        )
    return shape


def _time_unit(name: str, unit: Any) -> str | None:
    if unit is not None and not (
        isinstance(unit, str) and 0 < len(unit.strip()) <= 40 and unit.isprintable()
    ):
        raise InputError(f"{name!r}: the time unit must be a word or two, such as 'hours', not {unit!r}.")
    return unit and unit.strip()


def _tests_are(name: str, kind: Any, record: Record) -> str | None:
    if kind is not None and (not isinstance(kind, str) or kind not in ("separate", "total")):
        raise InputError(
            f"{name!r}: its tests are 'separate' from its parts' tests, or a 'total' of them, not {kind!r}."
        )
    return None if record == NO_RECORD else kind


def _results(
    name: str, passed: Any, failures: Any, trials: Any, time: Any, lifetimes: Any, censored: Any
) -> Record:
    if lifetimes is not None or censored is not None:
        if any(given is not None for given in (passed, failures, trials, time)):
            raise InputError(f"{name!r} has both a list of lifetimes and totals; give one or the other.")
        failed, running = _individual_times(name, lifetimes, censored)
        time = checks.positive(math.fsum(failed + running), f"{name!r}: time")
        went_on = bool(failed) and max(running, default=0.0) > max(failed)  # after its last failure
        return Record(None, len(failed), time, failed, running, "time" if went_on else None)
    if failures is not None:
        failures = checks.count(failures, f"{name!r}: failures")
    if time is not None:
        if trials is not None or passed is not None:
            raise InputError(
                f"{name!r} has both a pass/fail record and a time on test; keep one kind for each node."
            )
        return Record(failures=failures, time=checks.positive(time, f"{name!r}: time"))
    if passed is not None:
        passed = checks.count(passed, f"{name!r}: passed")
    return _pass_fail(name, passed, failures, trials)


def _pass_fail(name: str, passed: int | None, failures: int | None, trials: Any) -> Record:
    if trials is None:
        if passed is None and failures is None:
            return Record()
        if passed is None:
            raise InputError(f"{name!r} has failures but no trials or time; add one of them.")
        if failures is None:
            raise InputError(f"{name!r} has passes but no trials; add the number of trials.")
        trials = passed + failures
    trials = checks.count(trials, f"{name!r}: trials")
    for amount, word in ((passed, "passes"), (failures, "failures")):
        if amount is not None and amount > trials:
            raise InputError(
                f"{name!r} has more {word} ({amount}) than trials ({trials}); check whether they are swapped."
            )
    if passed is not None and failures is not None and passed + failures != trials:
        raise InputError(
            f"{name!r}: {passed} passes and {failures} failures do not add up to {trials} trials; "
            "correct one of them."
        )
    if trials == 0:
        return Record()
    return Record(trials, failures if passed is None else trials - passed)


def _individual_times(name: str, lifetimes: Any, censored: Any) -> tuple[Times, Times]:
    """The ages of the units that failed, and of the others. ``censored`` holds ages or flags."""
    ages, what = _times(lifetimes, f"{name!r}: lifetimes"), f"{name!r}: censored"
    if isinstance(censored, Times):
        return ages, censored
    values = _as_list(censored, what)
    are_booleans = any(isinstance(value, bool | np.bool_) for value in values)
    numbers = [int(value) if isinstance(value, bool | np.bool_) else value for value in values]
    others = _times(numbers, what)
    could_be_flags = bool(others) and set(others) <= {0, 1}
    if are_booleans or (could_be_flags and 0 in others):  # no unit is censored at age 0
        if not could_be_flags or len(others) != len(ages):
            raise InputError(
                f"{what} looks like flags, so it needs a 0 or a 1 for each of the {len(ages):,} lifetimes. "
                "Or list only the failures as lifetimes, and the ages of the other units as censored."
            )
        failed, running = (
            [age for age, flag in zip(ages, others, strict=True) if flag == kind] for kind in (0, 1)
        )
        return Times(failed), Times(running)
    is_one_each = bool(others) and len(others) == len(ages)
    are_codes = is_one_each and set(others) == {1, 2} and min(ages) > 10  # as R's survival package has them
    if are_codes or (is_one_each and could_be_flags and max(ages) > 1):
        raise InputError(
            f"{what} is all {'ones and twos' if are_codes else 'ones'}, which could be flags or ages. Give "
            "every unit's age as lifetimes, and True (censored) or False (failed) for each as censored."
        )
    return ages, others


def _as_list(values: Any, what: str) -> list[Any]:
    if values is not None and (isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable)):
        raise InputError(f"{what} must be a list of times, not {values!r}.")
    return [] if values is None else list(values)


def _times(values: Any, what: str) -> Times:
    if isinstance(values, Times):
        return values
    times = Times(checks.number(value, f"{what}: each time") for value in _as_list(values, what))
    if min(times, default=0) < 0:
        raise InputError(f"{what} holds a negative time, {min(times):g}.")
    return times


def is_density(prior: Any) -> bool:
    return callable(prior) or hasattr(prior, "pdf")


def make_prior(prior: Any, what: str) -> Prior:
    """A prior in its stored form, from a name, a pair of beta shapes or a density."""
    if isinstance(prior, str) and prior.strip().lower() in NAMED_PRIORS:
        return NAMED_PRIORS[prior.strip().lower()]
    if is_density(prior):
        return prior
    if isinstance(prior, tuple | list) and len(prior) == 2:
        a, b = (checks.number(shape, f"{what}: each beta shape") for shape in prior)
        if min(a, b) < 0 or max(a, b) > checks.MAX_COUNT:
            raise InputError(f"{what}: beta shapes must lie from 0 to 1e15, not ({a:g}, {b:g}).")
        return a, b
    raise InputError(
        f"{what} must be 'uniform', 'jeffreys', a pair (a, b) of beta shapes, or a density; got {prior!r}."
    )
