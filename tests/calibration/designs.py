"""The cells of docs/calibration.md: for each table, its columns and each row's cases."""

from typing import NamedTuple

import numpy as np

import frequentist as fq
from tests.calibration.coverage import Case


class Table(NamedTuple):
    corner: str
    columns: list[str]
    rows: dict[str, list[Case]]
    medians: bool = False


class Frechet(fq.Family):
    parameters = {"shape": "shape", "scale": "scale"}

    def logcdf(self, x):
        return -((x / self.scale) ** -self.shape)


NORMAL, LOGNORMAL, WEIBULL = fq.Normal(100, 5), fq.LogNormal(4.6, 0.2), fq.Weibull(10, 100)
EXPONENTIAL = fq.Exponential(0.01)
THREE = {"normal": NORMAL, "lognormal": LOGNORMAL, "Weibull": WEIBULL}


def _against_a_load(families, sizes):
    rows = {}
    for name, family in families.items():
        sides = (family, None) if "stress" in name else (None, family)
        known = ("strength_loc",) * ("loc" in family.known)
        rows[name] = [Case(*sides, n, n, r, known=known) for n, r in sizes]
    return Table("Family", [f"n = {n}, R = {r}" for n, r in sizes], rows)


def complete():
    families = {
        "exponential": EXPONENTIAL,
        "normal": NORMAL,
        "Weibull": WEIBULL,
        "Gumbel stress": fq.Gumbel(100, 5),
        "smallest extreme": fq.SmallestExtreme(100, 5),
        "logistic": fq.Logistic(100, 5),
        "log-logistic": fq.LogLogistic(10, 100),
        "gamma, shape 0.5": fq.Gamma(0.5, 1),
        "gamma, shape 5": fq.Gamma(5, 1),
        "Gompertz, nearly exponential": fq.Gompertz(0.1, 1),
        "Gompertz, far from it": fq.Gompertz(1, 0.01),
        "Lomax stress, shape 3": fq.Lomax(3, 1),
        "a user's Fréchet": Frechet(10, 100),
        "SciPy's inverse Gaussian": fq.Family.from_scipy("invgauss", mu=0.2, loc=0, scale=100),
    }
    return _against_a_load(families, [(5, 0.9), (5, 0.999), (15, 0.999)])


def thresholds():
    families = {f"Weibull3, shape {k}": fq.Weibull3(k, 50, 100) for k in (1.5, 4, 20)}
    families |= {f"GEV stress, shape {k}": fq.GEV(100, 5, k) for k in (-0.3, 0, 0.3)}
    return _against_a_load(families, [(5, 0.999), (15, 0.999)])


def _two_samples(pairs, sizes):
    rows = {name: [Case(*sides, *size) for size in sizes] for name, sides in pairs.items()}
    columns = [f"{n} and {m}, R = {r}" for n, m, r in sizes]
    return Table("Stress / strength", columns, rows)


def samples():
    pairs = {
        "exponential / gamma": (EXPONENTIAL, fq.Gamma(3, 0.01)),
        "normal / normal, equal sds": (NORMAL, NORMAL),
        "normal / normal with 3 times the sd": (NORMAL, fq.Normal(100, 15)),
        "Weibull / Weibull": (fq.Weibull(3, 50), WEIBULL),
        "Gumbel / lognormal": (fq.Gumbel(50, 5), LOGNORMAL),
    }
    return _two_samples(
        pairs, [(5, 5, 0.9), (5, 5, 0.999), (5, 50, 0.999), (50, 5, 0.999), (50, 3, 0.999)]
    )


def counts():
    pairs = {
        "Poisson / exponential": (fq.Poisson(1), fq.Exponential(0.1)),
        "Poisson / Poisson": (fq.Poisson(1), fq.Poisson(6)),
        "geometric / Poisson": (fq.Geometric(0.5), fq.Poisson(9)),
        "Poisson / fixed at 2.5": (fq.Poisson(1), 2.5),
        "geometric / fixed at 4.5": (fq.Geometric(0.5), 4.5),
        "negative binomial / fixed at 9.5": (fq.NegativeBinomial(3, 0.5), 9.5),
    }
    return _two_samples(pairs, [(5, 5, 0.9), (5, 5, 0.99), (15, 15, 0.99)])


def _limit(kind, family, *shares):
    return f"{kind}({', '.join(f'{family.ppf(share):.4g}' for share in shares)})"


def _bins(family, sds, offset):
    width = sds * float(family.ppf(0.84) - family.ppf(0.16)) / 2
    return f"binned({width:.4g}, {family.ppf(0.5) + offset * width:.4g})"


CENSORING = {
    "Type I, 5 units, 80% fail": (5, lambda f: _limit("type1", f, 0.8)),
    "Type I, 10 units, 50% fail": (10, lambda f: _limit("type1", f, 0.5)),
    "Type I, 20 units, 15% fail": (20, lambda f: _limit("type1", f, 0.15)),
    "Type I, 60 units, 10% fail": (60, lambda f: _limit("type1", f, 0.1)),
    "Type II, 3 of 5": (5, lambda f: "type2(3)"),
    "Type II, 5 of 20": (20, lambda f: "type2(5)"),
    "left, 10 units, 50% below": (10, lambda f: _limit("left", f, 0.5)),
    "5 in bins of 0.5 sd": (5, lambda f: _bins(f, 0.5, 0.25)),
    "5 in bins of 1 sd, median at an edge": (5, lambda f: _bins(f, 1, 0)),
    "5 in bins of 1 sd, median in mid-bin": (5, lambda f: _bins(f, 1, 0.5)),
    "10 in bins of 2 sd": (10, lambda f: _bins(f, 2, 0.25)),
    "pass/fail, 5 at each of 3 levels": (15, lambda f: _limit("pass-fail", f, 0.2, 0.5, 0.8)),
    "pass/fail, 15 at each of 2 low levels": (30, lambda f: _limit("pass-fail", f, 0.05, 0.3)),
}


def censored():
    columns = {
        "Exponential": (None, EXPONENTIAL, 0.999),
        "Normal": (None, NORMAL, 0.999),
        "Weibull": (None, WEIBULL, 0.999),
        "Weibull, R = 0.9": (None, WEIBULL, 0.9),
        "Normal, against 10 normal loads": (fq.Normal(80, 2.5), NORMAL, 0.999),
    }
    rows = {
        name: [Case(x, y, 10, size, r, {"censoring": kind(y)}) for x, y, r in columns.values()]
        for name, (size, kind) in CENSORING.items()
    }
    return Table("Strength test", list(columns), rows)


def screened():
    sizes = [(20, 0.15, 0.999), (20, 0.15, 0.9), (10, 0.4, 0.999)]
    rows = {
        name: [
            Case(None, family, None, m, r, {"truncated": (round(float(family.ppf(q)), 2), None)})
            for m, q, r in sizes
        ]
        for name, family in (("normal", NORMAL), ("Weibull", WEIBULL))
    }
    return Table("Strength", [f"{m}, {q:.0%} removed, R = {r}" for m, q, r in sizes], rows)


def batches():
    shares, rows = (0, 0.5, 0.9), {}
    sides = {name: (None, family) for name, family in THREE.items()}
    sides["normal, against 10 normal loads"] = fq.Normal(80, 2.5), NORMAL
    for name, (stress, strength) in sides.items():
        sds = [round(float(strength.law().width * np.sqrt(s / (1 - s))), 4) for s in shares]
        rows[name] = [
            Case(stress, strength, 10, 15, 0.999, {"batches": 3, "batch_sd": sd}) for sd in sds
        ]
    return Table("Strength", [f"{share:.0%} between" for share in shares], rows, True)


def pairs():
    correlations = (-0.8, 0, 0.8)
    sides = {
        "normal / normal": (fq.Normal(80, 2.5), NORMAL),
        "lognormal / lognormal": (LOGNORMAL, LOGNORMAL),
        "Weibull / Weibull": (fq.Weibull(5, 50), WEIBULL),
        "normal / Weibull": (fq.Normal(50, 8), WEIBULL),
    }
    rows = {
        name: [Case(*both, 10, 10, 0.999, {"correlation": rho}) for rho in correlations]
        for name, both in sides.items()
    }
    return Table("Stress / strength", [f"Correlation {x}" for x in correlations], rows, True)


DESIGNS = (complete, thresholds, samples, counts, censored, screened, batches, pairs)
