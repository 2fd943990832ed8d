"""Progress bars for long work, shown on a terminal or in a notebook only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

from tqdm import tqdm


def progress_bar(description: str, total: int | None, delay: float = 1.0) -> tqdm:
    """Appears after `delay` seconds and leaves nothing behind. With no total it is a message."""
    in_notebook = "ipykernel" in sys.modules
    watched = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    bar = tqdm(
        desc=description,
        total=total,
        bar_format=None if total else "{desc}",
        delay=delay,
        leave=False,
        disable=not watched,
    )
    if in_notebook and bar.pos:  # a notebook cannot move up a line, to clear a bar within another
        bar.close()
    return bar


@contextmanager
def working(description: str) -> Iterator[None]:
    """A message that appears after a second, for work that cannot count its steps."""
    with progress_bar(description, None) as bar:
        timer = Timer(1.1, bar.update)
        if not bar.disable:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()
