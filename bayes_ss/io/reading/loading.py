"""From a path, or standard input, to the tables that it holds."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path

from bayes_ss.io.reading.decoding import decode
from bayes_ss.io.reading.delimited import read_delimited
from bayes_ss.io.reading.grid import Source, listed, shown
from bayes_ss.io.reading.options import Options, Sides
from bayes_ss.io.reading.table import Table, build_table
from bayes_ss.io.reading.workbook import Workbook, is_workbook
from frequentist.errors import InputError

MAX_BYTES = 500_000_000

type FilePath = str | os.PathLike[str]
type File = Workbook | tuple[bytes, str]

_LOADED: ContextVar[dict[FilePath, File]] = ContextVar("loaded")


@contextmanager
def loading_once() -> Iterator[None]:
    """For a command that reads one file many times, which a pipe would not allow."""
    token = _LOADED.set({})
    try:
        yield
    finally:
        _LOADED.reset(token)


def load_all(path: FilePath, second: FilePath | None) -> list[File]:
    paths = [path] if second is None else [path, second]
    if wrong := [one for one in paths if not isinstance(one, str | os.PathLike)]:
        raise InputError(f"Expected the path of a file, not a {type(wrong[0]).__name__}.")
    files = _LOADED.get({})
    files |= {one: _load(one) for one in dict.fromkeys(paths) if one not in files}
    return [files[one] for one in paths]


def _load(path: FilePath) -> File:
    """A workbook, or the bytes of a text file with its name."""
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


def find_tables(files: list[File], options: Options) -> dict[Sides, Table]:
    """One table for both sides, or one for each."""
    places, books = options.places, [file for file in files if isinstance(file, Workbook)]
    titles = [place.sheet for place in places.values() if place.sheet is not None]
    by_sheet = any(book.has_sheet_per_side for book in books) and not titles
    apart = len(files) > 1 or len(set(places.values())) > 1 or by_sheet
    shares = [(side,) for side in places] if apart else [tuple(places)]
    tables = {}
    for share, file in zip(shares, files * 2, strict=False):
        place = places[share[0]]
        if isinstance(file, Workbook):
            taken = [file.find(title) for title in titles if len(files) == 1]
            title = file.choose(share, taken) if place.sheet is None else file.find(place.sheet)
            grid = file.grid(title)
            rest = [shown(other) for other in file.visible if other != title]
            if rest and len(shares) == len(files):
                grid.source.note(f"sheets left out: {listed(rest)}.")
        elif place.sheet is not None and (not books or len(titles) < len(places)):
            raise InputError(f"{file[1]}: --sheet is given, but this is not a workbook.")
        else:
            text = decode(file[0], options.encoding, source := Source(file[1]))
            grid = read_delimited(text, source, options.separator, options.decimal, len(share) == 1)
        tables[share] = build_table(grid, options, place)
    return tables
