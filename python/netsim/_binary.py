"""Finding and running the netsim binary, and turning what it says into exceptions and warnings."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

_BAD_INPUT_STATUS = 2
_ERROR_PREFIX = "netsim: "
_WARNING_PREFIX = "warning: "


class Error(Exception):
    """netsim failed. The message is its own."""


class BadInput(Error, ValueError):
    """A scenario, one of its files or an argument needs correcting."""


class ResultWarning(UserWarning):
    """A figure may mislead, or an input may have been meant otherwise."""


def locate() -> str:
    """Return the binary that NETSIM names, or else the one in the package."""
    if named := os.environ.get("NETSIM"):
        if found := shutil.which(named):
            return os.path.abspath(found)
        raise Error(f"NETSIM is {named!r}, which is no program; correct the variable, or unset it")
    packaged = Path(__file__).with_name("bin") / ("netsim.exe" if os.name == "nt" else "netsim")
    if not packaged.is_file():
        raise Error("this copy of the package has no binary; install it with pip, "
                    "or name a netsim binary in the variable NETSIM")
    return str(packaged)


def environment() -> dict[str, str]:
    """Return the variables for a binary that must not outlive this process."""
    return {**os.environ, "NETSIM_PARENT": str(os.getpid())}


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    variables = environment()
    variables.pop("COLUMNS", None)  # it would wrap messages
    # A policy's "python3" is then this interpreter, also in a notebook whose PATH has another.
    folders = [os.path.dirname(sys.executable), variables.get("PATH", os.defpath)]
    variables["PATH"] = os.pathsep.join(filter(None, folders))
    if modules := variables.get("PYTHONPATH"):  # a policy starts in its scenario's folder
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, modules.split(os.pathsep)))
    binary = locate()
    try:
        return subprocess.Popen([binary, *arguments], env=variables, **options)
    except OSError as error:
        raise Error(f"cannot start {binary}: {error.strerror}") from error


class Outcome(NamedTuple):
    output: str
    error: Error | None


def execute(arguments: Sequence[str], standard_input: str = "") -> Outcome:
    """Run a command to its end. Its warnings become Python's, and plug-ins' logs are passed on."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
        given.write(standard_input.encode())
        given.seek(0)
        with start(arguments, stdin=given, stdout=output, stderr=subprocess.PIPE) as process:
            assert process.stderr is not None
            try:
                cautions, message = _sort_lines(process.stderr)
            except BaseException:
                process.terminate()
                process.communicate()
                raise
        if not process.returncode:
            print(message, end="", file=sys.stderr)
        warn(cautions)
        output.seek(0)
        error = failure(process.returncode, message) if process.returncode else None
        return Outcome(output.read().decode(), error)


def _sort_lines(lines: Iterable[bytes]) -> tuple[list[str], str]:
    """Return the warnings and the error message of a standard error, and print the rest."""
    cautions: list[str] = []
    message = ""
    for line in (raw.decode(errors="replace") for raw in lines):
        if line.startswith(_WARNING_PREFIX):
            cautions.append(line.removeprefix(_WARNING_PREFIX).strip())
        elif line.startswith(_ERROR_PREFIX):
            print(message, end="", file=sys.stderr)  # netsim's own comes last, so that was a plug-in's
            message = line
        elif message:
            message += line
        else:
            print(line, end="", file=sys.stderr)
    return cautions, message


def warn(messages: Iterable[str]) -> None:
    """Issue warnings at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=level)


def failure(status: int, message: str) -> Error:
    refused = status == _BAD_INPUT_STATUS and message.startswith(_ERROR_PREFIX)
    message = message.strip().removeprefix(_ERROR_PREFIX)
    message = re.sub(r"^stdin(:\d+)?: ", "", message)  # a dict has no file and no lines
    kind = BadInput if refused else Error
    return kind(message or f"netsim ended with status {status}, and no message")
