"""Rows that are not nodes: totals and footnotes."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .assembly import Entry
from .faults import Faults, shown
from .grid import folded

_TOTAL_WORDS = (
    r"(grand |sub-? ?)?totals?|sums?|summe|gesamt(summe)?|insgesamt|zwischensumme|totale|totaal|totalt|"
    r"somme|suma|summa|soma|razem|итого|всего|合计|总计|合計|합계|σ|∑"
)
_TOTAL = re.compile(rf"\W*({_TOTAL_WORDS})( général| general| result| \(.*\))?\W*|.* (sub-?)?totals?:?")
_MAYBE_TOTAL = re.compile(rf"\W*({_TOTAL_WORDS}|all|overall|combined|(whole )?system|average|mean)\b.*|")
_FOOTNOTE = re.compile(r"[#*]|//|(notes?|sources?|generated|exported|printed|page|end of)\b")
_SUMMED = ("trials", "passed", "failures", "time")


def without_extras(loose: list[Entry], entries: list[Entry], faults: Faults, is_flat: bool) -> set[Entry]:
    """Of the rows with neither a parent nor parts, those to leave out; each gets a warning."""
    extras = {entry for entry in loose if _TOTAL.fullmatch(folded(entry.name[:100]))}
    counted = [entry for entry in entries if entry not in extras]
    sums = _sums(counted)
    for entry in loose:
        name = shown(entry.name) if entry.name else "the row with no name"
        adds_up = len(counted) > 2 and _is_sum(entry, sums, included=True)
        suspect = _MAYBE_TOTAL.fullmatch(folded(entry.name[:100]))
        if entry in extras or (suspect and adds_up):
            extras.add(entry)
            faults.warn(
                entry.place,
                f"{name} was taken for a row of totals and left out. If it is a part or a test of the whole "
                "system, rename it and give the table parent and structure columns.",
            )
        elif is_flat and (adds_up or (suspect and suspect[1] and " " not in entry.name)):
            why = "its numbers are the sums of the other rows" if adds_up else "its name suggests the whole"
            faults.warn(
                entry.place, f"{name} was read as a component, but {why}. If it is a total, delete the row."
            )
    return extras | _footnotes(set(loose) - extras, entries, faults)


def _footnotes(loose: set[Entry], entries: list[Entry], faults: Faults) -> set[Entry]:
    """Rows of words alone that are marked as notes, or that stand apart below the table."""
    bare = {entry for entry in loose if not entry.fields and entry.shape and not entry.shape.kind}
    last = max((entry.place for entry in entries if entry not in bare), default=math.inf)
    notes, apart = set(), False
    for before, entry in zip([entries[0], *entries], entries, strict=False):
        apart = entry.place > last and (apart or entry.place > before.place + 1)
        if entry in bare and (apart or (last < math.inf and _FOOTNOTE.match(folded(entry.name[:100])))):
            notes.add(entry)
            faults.warn(entry.place, f"{shown(entry.name)} was taken for a note and left out.")
    return notes


def warn_of_subtotals(entries: list[Entry], faults: Faults) -> None:
    """A subsystem's row that adds up its parts would count each of their tests twice."""
    for entry in entries:
        fields = entry.fields
        # With no failures, round numbers of trials often add up by chance.
        failed = fields.get("failures") or fields.get("passed", math.inf) < fields.get("trials", 0)
        if failed and len(entry.children) > 1 and _is_sum(entry, _sums(entry.children), included=False):
            faults.warn(
                entry.place,
                f"the record of {shown(entry.name)} equals the sum of its parts' records. It was counted as "
                "separate tests of that whole node; if it is only a total, empty those cells.",
            )


def _sums(entries: Sequence[Entry]) -> dict[str, float]:
    return {key: sum(entry.fields.get(key, 0) for entry in entries) for key in _SUMMED}


def _is_sum(entry: Entry, sums: dict[str, float], included: bool) -> bool:
    given = {key: entry.fields[key] for key in _SUMMED if key in entry.fields}
    return any(given.values()) and all(
        math.isclose(value * (1 + included), sums[key], rel_tol=1e-9) for key, value in given.items()
    )
