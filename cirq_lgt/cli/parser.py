"""The commands and their options. Nothing heavy is imported, so that --help answers at once."""

from __future__ import annotations

import argparse
import importlib.metadata

from cirq_lgt.examples import NAMES

_DESCRIPTION = "Z_N lattice gauge theories on Google-style quantum processors."
_EPILOG = "Start with `cirq-lgt run`. Exit status: 0 done, 1 a check or a job failed, 2 bad input."
_FILE = "an experiment file (TOML)"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cirq-lgt", description=_DESCRIPTION, epilog=_EPILOG)
    version = f"%(prog)s {importlib.metadata.version('cirq-lgt')}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, about: str, *, has_table: bool = True) -> argparse.ArgumentParser:
        description = f"{about[0].upper()}{about[1:]}."
        command = commands.add_parser(name, help=about, description=description, allow_abbrev=False)
        output = command.add_argument_group("output")
        if has_table:
            output.add_argument("--json", action="store_true", help="print the result as JSON")
        output.add_argument("-q", "--quiet", action="store_true", help="do not name each stage")
        output.add_argument("--debug", action="store_true", help="show where an error arose")
        return command

    run = add("run", "compile, validate, sample on the virtual device, analyse and report")
    run.add_argument("file", metavar="FILE", nargs="?", help=f"{_FILE}; default: a Z4 ring of 6")
    run.add_argument("--out", metavar="JOB", type=_name, help="default: job, or job-2, job-3, ...")
    _add_workers(run)

    init = add("init", "write a commented experiment file", has_table=False)
    init.add_argument("file", metavar="FILE", type=_name, help="the file to create")
    init.add_argument(
        "--example", metavar="NAME", help=f"a published experiment: {', '.join(NAMES)}"
    )

    spectrum = add("spectrum", "give the physical dimension and the lowest energies")
    spectrum.add_argument("file", metavar="FILE", help=_FILE)
    spectrum.add_argument("--count", type=_count, default=6, help="how many energies (default: 6)")
    spectrum.add_argument("--fermions", type=int, help="keep to the states with so many fermions")
    _add_seconds(spectrum, "--seconds", "DMRG, on a long chain or ring")

    compare = add("compare", "set the encodings side by side on the device")
    compare.add_argument("file", metavar="FILE", help=_FILE)

    compile_ = add("compile", "write the job folder")
    compile_.add_argument("file", metavar="FILE", help=_FILE)
    compile_.add_argument("--out", metavar="JOB", type=_name, required=True, help="the job folder")
    _add_processor(compile_, "compile for its current specification and calibration")

    validate = _add_job(add("validate", "check the circuit files as they are on disk"))
    validate.add_argument(
        "--method",
        choices=("auto", "state-vector", "proof"),
        default="auto",
        help="how to judge the physics (default: auto)",
    )

    forecast = _add_job(add("forecast", "estimate what survives the noise, and the shots needed"))
    forecast.add_argument(
        "--target", metavar="ERROR", type=float, help="the error bar to aim at (default: 0.03)"
    )

    submit = _add_job(add("submit", "send a validated job to Quantum Engine", has_table=False))
    submit.add_argument("--virtual", action="store_true", help="rehearse on the virtual device")
    _add_processor(submit, "default: the one that the job was last sent to")
    submit.add_argument("--allow-long", action="store_true", help="send circuits of over 40 us")
    submit.add_argument("-y", "--yes", action="store_true", help="use hardware without asking")

    fetch = _add_job(add("fetch", "bring the shots back into the job folder", has_table=False))
    fetch.add_argument("--virtual", action="store_true", help="look at the rehearsal only")
    fetch.add_argument(
        "--timeout", metavar="SECONDS", type=float, default=600.0, help="to wait (default: 600)"
    )

    report = _add_job(add("report", "analyse a job from its files alone"))
    report.add_argument(
        "--source",
        choices=("hardware", "sampler", "virtual"),
        help="whose shots to use; default: the first of these that the job has",
    )
    _add_seconds(report, "--exact-seconds", "the exact and Trotter curves")

    sweep = add("sweep", "run every point of the file's [sweep] table, into one table")
    sweep.add_argument("file", metavar="FILE", help=_FILE)
    sweep.add_argument("--out", metavar="FOLDER", type=_name, required=True, help="for the jobs")
    _add_workers(sweep)

    add("devices", "list the devices that can be named in an experiment file")
    return parser


def _add_job(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    command.add_argument("job", metavar="JOB", type=_name, help="a job folder")
    return command


def _add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument("--workers", metavar="N", type=_count, help="default: one for each core")
    command.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def _add_seconds(command: argparse.ArgumentParser, flag: str, work: str) -> None:
    about = f"the time allowed for {work} (default: 120)"
    command.add_argument(flag, metavar="SECONDS", type=float, default=120.0, help=about)


def _add_processor(command: argparse.ArgumentParser, about: str) -> None:
    command.add_argument("--project", metavar="ID", help="the Google Cloud project")
    command.add_argument("--processor", metavar="ID", type=_name, help=f"the processor; {about}")
    command.add_argument("--device-config", metavar="NAME", default="", help="with one of:")
    command.add_argument("--run-name", metavar="NAME", default="", help="its calibration run")
    command.add_argument("--snapshot", metavar="ID", default="", help="its snapshot")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def _name(text: str) -> str:
    # An unset shell variable would otherwise stand for the current folder.
    if not text:
        raise argparse.ArgumentTypeError("it is empty")
    return text
