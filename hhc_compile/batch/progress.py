"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress_bar(title: str, total: int | None) -> Iterator[Callable[[bool], None]]:
    """Yield a function to call for each finished task, with whether it failed."""
    done = failures = 0
    with (_bar if sys.stderr.isatty() else _lines)(title, total) as show:

        def advance(failed: bool) -> None:
            nonlocal done, failures
            done, failures = done + 1, failures + failed
            show(done, f"{title} ({failures} failed)" if failures else title)

        yield advance


@contextmanager
def _bar(title: str, total: int | None) -> Iterator[Callable[[int, str], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done, text: bar.update(task, completed=done, description=text)


@contextmanager
def _lines(title: str, total: int | None) -> Iterator[Callable[[int, str], None]]:
    last = time.monotonic()

    def show(done: int, text: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{text}: {done}/{'?' if total is None else total}", file=sys.stderr, flush=True)

    yield show
