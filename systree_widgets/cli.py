"""The ``systree`` command."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import math
import os
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from . import __version__
from .course import launch
from .model.advice import Audience
from .model.errors import InputError

if TYPE_CHECKING:
    from .files.choices import Remark
    from .methods.results import Assessment
    from .model.tree import Tree


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"systree: {message}; see '{self.prog} --help'\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="systree", description="Reliability limits for a system, from tests of its parts.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], None], purpose: str
    ) -> argparse.ArgumentParser:
        # Without abbreviations, a flag added later cannot change what an old command line means.
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    lab = command("lab", _lab, "open the course in JupyterLab")
    lab.epilog = "Other options go to JupyterLab, written as --port=8890 or --no-browser."
    lab.add_argument(
        "folder", nargs="?", type=Path, help="where to keep your copy; no file there is replaced"
    )
    lab.add_argument("--copy-only", action="store_true", help="copy the course and stop")

    template = command("template", _template, "write a workbook to fill in")
    template.add_argument("file", type=Path, help="a new file, such as my_system.xlsx")

    assess = command("assess", _assess, "print a table's estimate and lower limit")
    compare = command("compare", _compare, "print every method's answer")
    report = command("report", _report, "write a page to print and sign, with the data and next tests")
    assess.add_argument(
        "--method", help="such as exact (default: virtual_system); 'systree compare' lists them"
    )
    report.add_argument(
        "--method", help="for the signed limit (default: exact if it applies, else conservative)"
    )
    for each in (assess, compare, report):
        each.add_argument("file", type=Path, help="the table: CSV, TSV, .xlsx, .xls or .ods")
        each.add_argument("--confidence", type=float, default=0.9, help="a fraction (default: 0.9)")
        each.add_argument(
            "--mission-time", type=float, help="for life data: give the reliability over this time"
        )
        each.add_argument(
            "--stopped",
            choices=["failure", "time"],
            help="what ended the life tests, where the table does not say",
        )
        _add_reading_options(each)
    for each in (assess, compare):
        each.add_argument("--sides", type=int, choices=[1, 2], default=1, help="2 gives an interval")
        each.add_argument("--boundary", choices=["guarded", "paper"], help="for virtual_system")
        each.add_argument("--prior", choices=["uniform", "jeffreys"], help="for the Bayes methods")
        each.add_argument("--json", action="store_true", help="print JSON")
    report.add_argument("-o", "--output", type=Path, required=True, help="the HTML file to write")
    report.add_argument("--budget", type=float, help="what the next tests may cost")
    report.add_argument(
        "--target",
        type=float,
        help="a reliability to demonstrate; for life data without --mission-time, a mean life",
    )
    return parser


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "reading the file", "A warning or a refusal names the one that is needed."
    ).add_argument
    add("--sheet", help="the workbook's sheet")
    add("--encoding", help="a text file's encoding, such as cp1252")
    add("--decimal", help="the decimal mark: point or comma")
    add("--results", help="a second file, or another sheet, with the parts' test results")
    add("--logic", choices=["success", "failure"], help="failure reads gates and votes as a fault tree's")
    add("--layout", help="such as levels, indents or list; or for a log, trials, lots or units")
    for flag, form, purpose in (
        ("--column", "HEADING=MEANING", "what a column holds, such as Qty=quantity"),
        ("--answer", "SUBJECT=ANSWER", "answers a question, such as bus=shared"),
    ):
        add(flag, type=_pair, action="append", default=[], metavar=form, help=f"{purpose}; may be repeated")


def _pair(text: str) -> tuple[str, str]:
    key, _, value = text.rpartition("=")
    if not key or not value:
        raise argparse.ArgumentTypeError(f"{text!r} needs words on both sides of an equals sign")
    return key, value


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0, 1 for bad input, or 2 for a bad command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the console's code page
    parser = _parser()
    args, unknown = parser.parse_known_args(argv)
    args.unknown = unknown
    if args.unknown and (args.command != "lab" or args.copy_only):
        parser.error(f"unknown option {' '.join(args.unknown)}")
    try:
        args.run(args)
    except InputError as error:
        # A person gets a line for each of a file's faults; a script gets one line in all.
        message = error.worded(Audience.COMMAND)
        print("systree:", message if sys.stderr.isatty() else " ".join(message.splitlines()), file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print("systree:", f"{error.filename}: {error.strerror}" if error.filename else error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _lab(args: argparse.Namespace) -> None:
    if any(not option.startswith("-") or option in ("--port", "--ip") for option in args.unknown):
        raise InputError("Give one folder, and write JupyterLab's options with '=', as in --port=8890.")
    folder = launch.course_folder(args.folder)
    changes = launch.copy_course(folder)
    print(
        f"The course is in {folder}: {len(changes.copied)} files copied, {len(changes.updated)} updated, "
        f"{len(changes.kept) + len(changes.offered)} left as they are."
    )
    for offer in changes.offers(folder):
        print(offer)
    if not args.copy_only:
        launch.open_in_jupyterlab(folder, args.unknown)


def _read(args: argparse.Namespace) -> tuple[Tree, list[Remark]]:
    from .files.reading import interpret

    options = _given(args, "sheet", "encoding", "decimal", "results", "logic", "layout")
    tree, warnings = interpret(
        args.file, columns=dict(args.column), answers=dict(args.answer), **options
    ).accepted()
    for warning in warnings:
        print("systree: warning:", warning.worded(Audience.COMMAND), file=sys.stderr)
    return tree, warnings


def _template(args: argparse.Namespace) -> None:
    from .files.template import write_template

    write_template(args.file)
    print(f"Wrote {args.file}")


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _assess(args: argparse.Namespace) -> None:
    from .display.tables import text_table, working_table
    from .methods.assess import assess_any

    tree, warnings = _read(args)
    _check_method_flags(args, tree)
    settings = _given(args, "method", "confidence", "sides", "stopped", "boundary", "prior", "mission_time")
    result = assess_any(tree, **settings)
    if args.json:
        nodes = {name: result.nodes._fields(name) for name in tree}
        _print_json({**_summary(result, warnings), "nodes": nodes})
        return
    print(result._sentence(), f"Method: {result._method.title}.", _what_to_sign(result, args), "", sep="\n")
    print(text_table(*working_table(result, indent="  ")), end="\n\n")
    for note in result._notes_for(Audience.COMMAND):
        print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))


def _check_method_flags(args: argparse.Namespace, tree: Tree) -> None:
    """The library would refuse these too, but in terms of its keywords."""
    from .methods.assess import DEFAULT_METHOD
    from .methods.evidence import recorded
    from .methods.registry import LIFE_METHODS, METHODS

    methods = LIFE_METHODS | METHODS
    for option in _given(args, "boundary", "prior"):
        takers = [name for name, method in methods.items() if option in method.options]
        if (args.method or DEFAULT_METHOD) in methods.keys() - takers:
            of_mean_life = recorded(tree._design, args.mission_time).of_mean_life
            mission = ", and with --mission-time" * (of_mean_life and not LIFE_METHODS.keys() & takers)
            raise InputError(f"--{option} goes only with --method {' or '.join(takers)}{mission}.")


_NOTHING_TO_SIGN = "There is no limit to sign, since no test bears on this number."


def _what_to_sign(result: Assessment, args: argparse.Namespace) -> str:
    """Only the quick checks are made, since finding out whether the exact limit applies can take seconds."""
    from .methods.evidence import recorded
    from .methods.recommended import methods_to_sign
    from .methods.registry import LIFE_METHODS, METHODS
    from .methods.stated import check_evidence

    if result.tree._design.all_stated:
        return _NOTHING_TO_SIGN
    evidence, possible = recorded(result.tree._design, args.mission_time), []
    for name in methods_to_sign():
        with contextlib.suppress(InputError):
            if not evidence.of_mean_life:
                check_evidence(METHODS[name], evidence)
            if not evidence.of_mean_life or name in LIFE_METHODS:
                possible.append(name)
    if not possible:
        return "Do not sign this limit. 'systree report' says why there is none to sign."
    first, *others = possible
    if first == result.method:
        return _sign_this(result)
    if METHODS[first].slow and others and not evidence.has_lives:
        return (
            f"The limit to sign is by --method {first} or, if that refuses this tree, --method {others[0]}."
        )
    return f"The limit to sign is by --method {first}."


def _sign_this(result: Assessment) -> str:
    from .display.signing import double_counting, signed_text

    if result.tree._design.all_stated:
        return _NOTHING_TO_SIGN
    if double_counting(result):
        return "There is no limit to sign until it is known whether tests are counted twice."
    if result.sides == 2 or not result._method.signable:  # a report may then have another number
        return f"The method to sign is {result.method}; 'systree report' gives its limit."
    return f"The limit to sign is by --method {result.method}: {signed_text(result)}, rounded down."


def _compare(args: argparse.Namespace) -> None:
    from .methods.assess import compare
    from .methods.recommended import methods_to_sign

    tree, warnings = _read(args)
    comparison = compare(
        tree, **_given(args, "confidence", "sides", "stopped", "boundary", "prior", "mission_time")
    )
    if args.json:
        methods = {name: _summary(result, warnings) for name, result in comparison.items()}
        _print_json({"methods": methods, "skipped": comparison._skipped_for(Audience.COMMAND)})
        return
    print(comparison._text(Audience.COMMAND))
    if signable := [name for name in methods_to_sign() if name in comparison]:
        print(_sign_this(comparison[signable[0]]))


def _report(args: argparse.Namespace) -> None:
    from .display.report.page import report_html
    from .files.atomic import replace_file

    for table in (args.file, Path(args.results or args.file)):
        if args.output.exists() and table.exists() and args.output.samefile(table):
            raise InputError(f"The report would replace the table {table}; give another name after -o.")
    tree, warnings = _read(args)
    settings = _given(args, "method", "confidence", "mission_time", "stopped", "budget", "target")
    page = report_html(tree, **settings, warnings=warnings, source=args.file.name)
    replace_file(args.output, page.encode())
    print(f"Wrote {args.output}")


def _summary(result: Assessment, warnings: list[Remark]) -> dict[str, Any]:
    is_reliability = hasattr(result, "unreliability")
    keys = ["estimate", "lower", "upper", "method", "confidence"]
    keys += ["unreliability", "unreliability_upper", "mission_time"] if is_reliability else ["stopped"]
    return {
        "name": result.tree.name,
        "quantity": "reliability" if is_reliability else "mean life",
        **{key: getattr(result, key) for key in keys},
        "notes": [
            *(warning.worded(Audience.COMMAND) for warning in warnings),
            *result._notes_for(Audience.COMMAND),
        ],
    }


def _print_json(value: object) -> None:
    def finite(item: object) -> object:
        """JSON has no infinity, which is the mean life estimated from no failures."""
        if isinstance(item, dict):
            return {key: finite(each) for key, each in item.items()}
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(value), indent=2, allow_nan=False))
