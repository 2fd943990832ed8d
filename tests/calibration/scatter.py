"""How often a bound overstates R where the spread differs between conditions, and is not caught."""

import numpy as np
from scipy.special import ndtri

import frequentist as fq
from frequentist.checks.cautions import ScatterWarning
from frequentist.doubts import collected

HEAT = np.repeat([20.0, 60, 100], 8)


def rates(sds, replications):
    """The shares of bounds that overstate, that are warned of, and that overstate unwarned."""
    rng, found = np.random.default_rng(1), []
    for _ in range(replications):
        values = rng.normal(500 - HEAT / 2, np.repeat(sds, 8))
        tests = fq.Sample(values, "normal", covariates={"heat": HEAT}).at(heat=100)
        with collected(ScatterWarning) as warned:
            over = (
                fq.interval(fq.Problem(450 + ndtri(0.1) * sds[-1], tests), side="lower").low > 0.9
            )
        found.append([over, bool(warned), over and not warned])
    return np.mean(found, axis=0)


def scatter_table():
    print("\nscatter: the table of docs/data.md\n")
    print("| Standard deviations | Overstates | Warns | Overstates with no warning |")
    print("|---|---|---|---|")
    for sds in [(10, 10, 10), (8, 10, 12), (5, 10, 15), (4, 8, 25)]:
        cells = [", ".join(map(str, sds)), *(f"{rate:.1%}" for rate in rates(sds, 1000))]
        print(f"| {' | '.join(cells)} |")
