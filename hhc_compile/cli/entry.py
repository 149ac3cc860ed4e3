"""Running a command line: signals, standard streams, and errors as messages and exit codes.

This imports next to nothing, so that Ctrl-C is handled from the first moment.
"""

import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import TextIO

from hhc_compile.cli import stopping


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code. With none given, it is this process's own."""
    is_whole_process = arguments is None
    with stopping.on_signals(until_exit=is_whole_process):
        # Imports and parsing make many objects and little garbage; collecting less often is faster.
        gc.set_threshold(200_000)
        if is_whole_process:
            sys.stdout = _forgiving(sys.stdout, sys.__stdout__, 1)
            sys.stderr = _forgiving(sys.stderr, sys.__stderr__, 2)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            from hhc_compile.cli.app import dispatch

            try:
                dispatch(list(sys.argv[1:] if arguments is None else arguments))
            finally:
                sys.stdout.flush()
            code = 0
        except BaseException as error:
            with stopping.held_back():
                code = _exit_code(error)
    if is_whole_process:
        # Or the interpreter's last collection would walk every object of Numba and SciPy.
        gc.freeze()
    return code


def _exit_code(error: BaseException) -> int:
    from hhc_compile.cli import output
    from hhc_compile.errors import InputError, SolverError

    match error:
        # Typer ends with 130 on Ctrl-C.
        case SystemExit() if error.code != 130:
            return int(error.code or 0)
        case InputError():
            message, code = str(error), output.BAD_INPUT
        case SolverError():
            message, code = f"error: {error}", output.SOLVER_FAILED
        # A library that is interrupted in its import may raise anything.
        case _ if isinstance(error, SystemExit | KeyboardInterrupt) or stopping.was_asked():
            message, code = "interrupted", output.NO_ANSWER
        case MemoryError():
            message, code = "error: out of memory\n  Use a smaller instance.", output.BAD_INPUT
        case OSError():
            message, code = f"error: {error}", output.BAD_INPUT
        case _ if os.environ.get("HHC_TRACEBACK") or not isinstance(error, Exception):
            raise error
        case _:
            message = f"internal error: {type(error).__name__}: {error}"
            message += "\n  This is a bug. HHC_TRACEBACK=1 shows where."
            code = output.INTERNAL_ERROR
    output.note(message)
    return code


class _ForgivingFile(io.FileIO):
    """Once nobody reads, output is dropped, and the command still writes its files and ends."""

    def write(self, data: object) -> int:
        try:
            return super().write(data)  # type: ignore[arg-type]
        except OSError as error:
            _send_nowhere(self.fileno())
            # A full disk has lost a result, so that is told, once.
            if self.fileno() == 1 and error.errno not in _NOBODY_READS:
                raise
            return super().write(data)  # type: ignore[arg-type]


_NOBODY_READS = (errno.EPIPE, errno.EBADF, errno.EIO, errno.EINVAL)


def _forgiving(stream: TextIO | None, original: TextIO | None, number: int) -> TextIO:
    if stream is None:
        # Closed before we began. Filling its place also keeps the next file opened out of it.
        _send_nowhere(number)
    elif stream is not original or (os.name == "nt" and stream.isatty()):
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_ForgivingFile(number, "w", closefd=False)),
        encoding=stream.encoding if stream else "utf-8",
        line_buffering=True,
    )


def _send_nowhere(number: int) -> None:
    if (nowhere := os.open(os.devnull, os.O_WRONLY)) != number:
        os.dup2(nowhere, number)
        os.close(nowhere)
