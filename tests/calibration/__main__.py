"""Measures the tables of docs/calibration.md, in one process, and prints them as Markdown."""

import argparse
import json
import secrets
import time
from importlib import import_module
from pathlib import Path

from tests.calibration import tables
from tests.calibration.coverage import METHODS, examined, measure
from tests.calibration.designs import TABLES

OTHERS = ("verdicts", "ranks")  # modules with tables of their own


def measured(table, case, seed, share):
    started = time.process_time()
    cell = {"table": table, "name": case.name, "seed": seed, "failure": case.failure()}
    for method, replicates in zip(METHODS, case.replicates, strict=True):
        if replicates:
            rate = measure(case, method, max(round(share * replicates), 1), seed)
            cell[method] = examined(case, method, rate, seed)._asdict()
    return cell | {"seconds": round(time.process_time() - started, 1)}


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tests.calibration", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join([*TABLES, *OTHERS])}")
    parser.add_argument("--seed", type=int, default=secrets.randbits(31), help="default: a new one")
    parser.add_argument("--share", type=float, default=1.0, help="of the replicates (default 1)")
    parser.add_argument("--output", type=Path, default=Path("dist/calibration.jsonl"))
    args = parser.parse_args(arguments)
    names = args.names or [*TABLES, *OTHERS]
    for name in set(names) - {*TABLES, *OTHERS}:
        parser.error(f"there is no table {name!r}")

    print(f"Seed {args.seed}. Each cell goes to {args.output} as it is finished.", flush=True)
    args.output.parent.mkdir(parents=True, exist_ok=True)
    cells = []
    with args.output.open("w") as file:
        for name in names:
            for case in TABLES.get(name, ()):
                cells.append(measured(name, case, args.seed, args.share))
                print(json.dumps(cells[-1]), file=file, flush=True)
    for name, text in tables.page(cells).items() if cells else ():
        print(f"\n{name}\n\n{text}", flush=True)
    for name in filter(OTHERS.__contains__, names):
        import_module(f"tests.calibration.{name}").tables()


if __name__ == "__main__":
    main()
