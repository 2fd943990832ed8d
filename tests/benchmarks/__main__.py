"""Prints the table of docs/speed.md. Arguments choose benchmarks by name."""

import sys

from tests.benchmarks import (
    censoring,
    command_line,
    engine,
    intervals,
    limit_state,
    node,
    reading,
    sampling,
    simulation,
)

BENCHMARKS = {
    "sampling": sampling.against_pymc,
    "large": sampling.large_sample,
    "first-fit": sampling.first_fit,
    "batches": sampling.many_batches,
    "growth": sampling.growth,
    "node": node.against_gauss_hermite,
    "censoring": censoring.against_uncensored,
    "engine": engine.against_openturns,
    "limit-state": limit_state.against_openturns,
    "own-family": simulation.own_family,
    "intervals": intervals.against_scipy,
    "awkward": intervals.awkward_pair,
    "reading": reading.growth,
    "command-line": command_line.against_importing_pymc,
    "report": command_line.reports,
}


def shown(seconds):
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * factor:.3g} {unit}"


if __name__ == "__main__":
    print("| Work | Time | Against | Its time | Ratio |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or BENCHMARKS:
        for work, ours, theirs, peer in BENCHMARKS[name]():
            ratio = (
                f"{theirs / ours:.3g}× faster"
                if ours < theirs
                else f"{ours / theirs:.2g}× the time"
            )
            print(f"| {work} | {shown(ours)} | {peer} | {shown(theirs)} | {ratio} |", flush=True)
