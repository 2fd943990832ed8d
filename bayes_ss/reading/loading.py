"""From a path, or standard input, to the cells that it holds."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path

from bayes_ss.reading.grid import Source
from bayes_ss.reading.workbook import Workbook, is_workbook
from frequentist.errors import InputError

MAX_BYTES = 500_000_000


def load(path: str | os.PathLike[str]) -> Workbook | tuple[bytes, str]:
    """A workbook, or the bytes of a text file with its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    source = Source("standard input" if path == "-" else os.fspath(path))
    file, blocks = Path(os.path.expanduser(path)), []
    try:
        if path != "-" and file.is_dir():
            raise source.error("this is a folder. Give the CSV file or workbook in it.")
        # A pipe has no size, so the bytes are also counted as they come.
        size, read = 0 if path == "-" else file.stat().st_size, 0
        with nullcontext(sys.stdin.buffer) if path == "-" else file.open("rb") as stream:
            while max(size, read) <= MAX_BYTES and (block := stream.read(1 << 24)):
                blocks.append(block)
                read += len(block)
    except FileNotFoundError:
        raise source.error("there is no such file.") from None
    except OSError as error:
        raise source.error(f"the file cannot be opened ({error.strerror}).") from None
    if max(size, read) > MAX_BYTES:
        cause = f"the file is larger than the limit of {MAX_BYTES / 1e6:g} MB"
        raise source.error(f"{cause}. Remove the columns that you do not need.")
    data = b"".join(blocks)
    return Workbook(data, source.name) if is_workbook(data) else (data, source.name)
