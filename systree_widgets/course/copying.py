"""Keeping a student's copy of the course up to date, without touching their work.

A file is the student's own once its fingerprint is none that the course ever gave them. A hidden file in
their folder lists those. Release 0.1.0 kept no such list, so its fingerprints are in ``first_release.json``.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ..files.atomic import replace_file

RECORD = ".systree-course.json"
FIRST_RELEASE = Path(__file__).with_name("first_release.json")


@dataclass
class Changes:
    """What became of each file. ``offered`` maps a file that the student changed to its new version."""

    copied: list[Path] = field(default_factory=list)
    updated: list[Path] = field(default_factory=list)
    offered: dict[Path, Path] = field(default_factory=dict)
    kept: list[Path] = field(default_factory=list)

    def offers(self, folder: Path) -> list[str]:
        """What to tell the student of each new version that was put beside a file in the folder."""
        return [
            f"Your {own.relative_to(folder)} was kept, and its new version is beside it as {new.name}."
            for own, new in self.offered.items()
        ]


def fingerprint(file: Path) -> str | None:
    """A hash of what a person can type into the file; None if it cannot be read.

    Running a notebook changes its outputs and metadata, and can add an empty cell, so those are left out.
    """
    try:
        content = file.read_bytes().replace(b"\r\n", b"\n")
        if file.suffix == ".ipynb":
            cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(content)["cells"]]
            content = json.dumps([cell for cell in cells if cell[1].strip()]).encode()
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return hashlib.sha256(content).hexdigest()[:20]


def synchronise(folder: Path, sources: Mapping[str, Path]) -> Changes:
    """Bring the folder's files, named relative to it, up to date with their sources."""
    recorded, released = _read_record(folder / RECORD), _read_record(FIRST_RELEASE)
    record, changes = dict(recorded), Changes()
    try:
        for name, source in sources.items():
            given = recorded.get(name, set()) | released.get(name, set())
            latest = fingerprint(source) or ""
            _deliver(source, folder / name, latest, given, changes)
            record[name] = given | {latest}
    finally:
        if record != recorded:
            # Without the record, a later upgrade offers a file where it could have updated it.
            with suppress(OSError, ValueError):
                lists = {name: sorted(each) for name, each in record.items()}
                replace_file(folder / RECORD, json.dumps(lists, indent=1).encode())
    return changes


def _deliver(source: Path, target: Path, latest: str, given: set[str], changes: Changes) -> None:
    if _copy_if_absent(source, target):
        changes.copied.append(target)
    elif fingerprint(target) == latest:
        changes.kept.append(target)
    elif _replace_if_unchanged(source, target, given):
        changes.updated.append(target)
    elif latest in given:  # they changed this very version, or have been offered it
        changes.kept.append(target)
    else:
        changes.offered[target] = next(
            beside
            for beside in _names_beside(target)
            if _copy_if_absent(source, beside) or _replace_if_unchanged(source, beside, given | {latest})
        )


def _names_beside(file: Path) -> Iterator[Path]:
    yield file.with_stem(f"{file.stem}.new")
    for number in count(2):
        yield file.with_stem(f"{file.stem}.new-{number}")


def _replace_if_unchanged(source: Path, target: Path, given: set[str]) -> bool:
    if target.is_symlink() or fingerprint(target) not in given:
        return False
    try:
        replace_file(target, source.read_bytes())
    except PermissionError:  # a file that was made read-only is meant to stay
        return False
    return True


def _copy_if_absent(source: Path, target: Path) -> bool:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(source.read_bytes())
    except BaseException:
        target.unlink()  # half a file would pass for the student's work next time
        raise
    return True


def _read_record(file: Path) -> dict[str, set[str]]:
    try:
        return {name: set(map(str, each)) for name, each in json.loads(file.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
