"""The `cirq-lgt` command: results on standard output, and all else on standard error."""

from __future__ import annotations

import contextlib
import gc
import io
import logging
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence

from cirq_lgt.cli import commands
from cirq_lgt.cli.files import check_files
from cirq_lgt.cli.parser import build_parser
from cirq_lgt.errors import InputError, JobError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main() -> int:
    """Sets up a process that runs one command, and runs the one on its command line."""
    for stream in (sys.stdout, sys.stderr):
        # A terminal with a legacy code page has no µ or √, which is no reason to fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # A batch system's request to stop clears up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Cirq and its circuits are millions of lasting objects, which the collector would visit in
    # vain every few moments, and once more at exit.
    gc.set_threshold(100_000, 20, 100)
    status = execute(sys.argv[1:])
    gc.freeze()
    return status


def execute(argv: Sequence[str]) -> int:
    """Runs one command, and gives its exit status."""
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return BAD_INPUT if stop.code else DONE
    try:
        with _progress_on_stderr(quiet=arguments.quiet):
            check_files(arguments)
            getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would fail to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (Exception, KeyboardInterrupt) as error:
        if arguments.debug:
            traceback.print_exc()
        status, message = _explain(error)
        print(f"cirq-lgt: {message}", file=sys.stderr)
        return status
    return DONE


def _explain(error: BaseException) -> tuple[int, str]:
    match error:
        case InputError():
            return BAD_INPUT, str(error)
        case JobError():
            return FAILED, str(error)
        case KeyboardInterrupt():
            return INTERRUPTED, "Interrupted. The same command goes on from what is stored."
        case MemoryError():
            return BAD_INPUT, "The memory ran out. Use a smaller lattice, or fewer steps or shots."
        case OSError(strerror=str(reason)):
            return BAD_INPUT, f"{error.filename}: {reason}." if error.filename else f"{reason}."
    return FAILED, (
        f"Unexpected {type(error).__name__}: {error}\n"
        "This is a fault in cirq-lgt. Run the command with --debug to see where."
    )


@contextlib.contextmanager
def _progress_on_stderr(*, quiet: bool) -> Iterator[None]:
    log, handler = logging.getLogger("cirq_lgt"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
