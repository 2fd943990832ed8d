"""The cases of docs/calibration.md, by table. Their replicate counts are fixed here."""

from dataclasses import replace

import numpy as np

import frequentist as fq
from bayes_ss.studies.simulation.study import grid_of
from tests.calibration.coverage import Case


class Frechet(fq.Family):
    parameters = {"shape": "shape", "scale": "scale"}

    def logcdf(self, x):
        return -((x / self.scale) ** -self.shape)


NORMAL, LOGNORMAL, WEIBULL = fq.Normal(100, 5), fq.LogNormal(4.6, 0.2), fq.Weibull(10, 100)
EXPONENTIAL, LOADS = fq.Exponential(0.01), fq.Normal(80, 2.5)


def raised(family, x):
    """The family, moved up by about x standard deviations."""
    name = family.location
    free = family.known_free[name] + family.location_sign * x * family.law().width
    return replace(family, **{name: float(family.domains[name].from_free(free))})


def quantile(family, score):
    return float(family.law().quantile(np.float64(score)))


def sides(stress, strength, n=None, m=None, **test):
    """A side that is None is a fixed value."""

    def build(x):
        if stress is None:
            pair = quantile(strength, x), strength
        elif strength is None:
            pair = stress, quantile(stress, -x)
        else:
            pair = raised(stress, x) if x else stress, strength
        return grid_of(*pair, n, m, **test).settings[0]

    return build


def template(model_at, truth, **test):
    """`model_at(x)` is the model with its load raised by x."""
    return lambda x: grid_of(model_at(x), None, None, None, truth, **test).settings[0]


def blank(size, family="normal", **design):
    return fq.Sample(100 + np.arange(size), family, **design)


def alone(name, family, size, /, reliability=0.999, **test):
    """One sample against a fixed value. It is the strength, unless the name says stress."""
    pair = (family, None) if "stress" in name else (None, family)
    return Case(name, sides(*pair, size, size, **test), reliability)


def systems():
    def case(name, system, parts, reliability=None):
        def model_at(x):
            return system(100 + 10 * x, [blank(5) for _ in range(parts)])

        names = [f"strength_{i + 1}" for i in range(parts)] if parts > 1 else ["strength"]
        truth = dict.fromkeys(names, fq.Normal(120, 10))
        return Case(name, template(model_at, truth), reliability)

    def standby(load, parts):
        return fq.Standby([fq.Problem(load, part) for part in parts])

    def out_of(s):
        return lambda load, parts: fq.SOutOfK(s, load, parts)

    for k in (3, 5):
        yield case(f"`Standby` of {k}, 5 values each", standby, k)
        yield case(f"`SOutOfK`, 1 of {k}, 5 values each", out_of(1), k)
    yield case("`SOutOfK`, 2 of 3, 5 values each", out_of(2), 3)
    yield case("`SOutOfK`, 3 of 3, 5 values each", out_of(3), 3, 0.999)
    yield case("`Standby` of 3 from one sample of 5", lambda x, one: standby(x, one * 3), 1)
    lots = blank(20, batch=np.arange(20) // 4)
    yield Case(
        "1 of 3 with `same_batch`, from 5 batches of 4",
        template(
            lambda x: fq.SOutOfK(1, 100 + 5 * x, [lots] * 3, same_batch=True),
            {"strength": fq.Normal(100, 3), "strength_batch_sd": 4},
        ),
    )


def parts():
    def loads(families):
        dead, live, strength = (blank(10, family.name) for family in families)
        truth = dict(zip(("stress_1", "stress_2", "strength"), families, strict=True))
        return template(lambda x: fq.Problem(dead + live + 8 * x, strength), truth)

    def strengths(count, size):
        first, *rest = (blank(size) for _ in range(count))
        truth = {f"strength_{i + 1}": NORMAL for i in range(count)}
        return template(lambda x: fq.Problem(100 * count + 10 * x, sum(rest, first)), truth)

    def modes(volume, second):
        bars = blank(30, "weibull", mode=np.arange(30) % 2).smallest_of(volume)
        truth = {"strength_0": fq.Weibull(15, 100), "strength_1": second}
        return template(lambda x: fq.Problem(60 * np.exp(x / 2), bars), truth)

    normals = fq.Normal(30, 3), fq.Normal(30, 6), NORMAL
    yield Case("Two normal loads added, normal strength, 10 values each", loads(normals))
    mixed = fq.Normal(30, 3), fq.Gumbel(25, 5), fq.LogNormal(4.6, 0.08)
    yield Case("Normal plus Gumbel load, lognormal strength, 10 each", loads(mixed))
    yield Case("Two normal strengths added, 10 values each", strengths(2, 10))
    yield Case("Five normal strengths added, 5 values each", strengths(5, 5))
    yield Case("Two Weibull modes, shapes 15 and 5, 30 bars", modes(1, fq.Weibull(5, 110)))
    yield Case("The two modes at 100 times the volume", modes(100, fq.Weibull(5, 110)))
    yield Case("Two modes, the wider one in 1 bar of 10", modes(100, fq.Weibull(5, 152)))


def screened():
    for cap in (10, 15):
        capped = sides(fq.Weibull(2, 30), 40, 30, truncated={"stress": (None, cap)})
        yield Case(f"30 Weibull loads, recorded only below {cap}", capped, None)
    for name, family in (("Normal", NORMAL), ("Weibull", WEIBULL)):
        for size, share in ((20, 0.15), (10, 0.4)):
            screen = round(float(family.ppf(share)), 2), None
            label = f"{name}, {size} seen, lowest {share:.0%} removed"
            yield alone(label, family, size, truncated=screen)


def batches():
    within = fq.Normal(100, 2 * np.sqrt(0.05))
    yield Case(
        "3 batches of 5, 95% between, against 15 loads",
        sides(fq.Normal(93, 1), within, 15, 15, batches=3, batch_sd=2 * np.sqrt(0.95)),
    )
    for name, family in (("Normal", NORMAL), ("Weibull", WEIBULL)):
        for share in (0, 0.5, 0.9):
            sd = float(family.law().width * np.sqrt(share / (1 - share)))
            label = f"{name}, 3 batches of 5, {share:.0%} between"
            yield alone(label, family, 15, batches=3, batch_sd=sd)


def samples():
    wide = fq.Normal(100, 25)
    yield Case("Two normals, sds 1 to 5, 3 and 3 values", sides(NORMAL, wide, 3, 3))
    yield Case("Two normals, sds 1 to 5, 3 and 3 values, low R", sides(NORMAL, wide, 3, 3), 0.9)
    pairs = {
        "Two normals, equal sds": (NORMAL, NORMAL, [(5, 5), (50, 3)]),
        "Two normals, sds 1 to 3": (NORMAL, fq.Normal(100, 15), [(5, 5), (5, 50), (50, 3)]),
        "Exponential and gamma": (EXPONENTIAL, fq.Gamma(3, 0.01), [(5, 5)]),
        "Two Weibulls": (fq.Weibull(3, 50), WEIBULL, [(5, 5), (50, 3)]),
        "Gumbel and lognormal": (fq.Gumbel(50, 5), LOGNORMAL, [(5, 5)]),
    }
    for name, (stress, strength, sizes) in pairs.items():
        for n, m in sizes:
            yield Case(f"{name}, {n} and {m} values", sides(stress, strength, n, m))


def conditions():
    heat = {"heat": np.repeat([20.0, 60, 100], 4)}

    def case(name, sample, true, **slopes):
        truth = {"strength": true} | {f"strength_{key}": x for key, x in slopes.items()}
        return Case(name, template(lambda x: fq.Problem(quantile(true, x), sample), truth))

    def hot(family="normal", **design):
        return blank(12, family, covariates=heat, **design).at(heat=100)

    yield case("Normal, a line, 4 values at each of 3 temperatures", hot(), NORMAL, heat=-0.2)
    curved = hot(trend={"heat": "quadratic"})
    yield case("Normal, a quadratic", curved, NORMAL, heat=-0.2, heat_squared=-0.002)
    widening, tripled = hot(spread_by=["heat"]), np.log(3) / 80
    yield case("Normal, a spread that triples", widening, NORMAL, heat=-0.2, spread_heat=tripled)
    power = hot("weibull", trend={"heat": "log"})
    yield case("Weibull, a power law", power, WEIBULL, log_heat=-0.5)
    yield case(
        "The weakest of 100 links, from 10 Weibull values",
        blank(10, "weibull").smallest_of(100),
        WEIBULL,
    )
    worst = blank(10, "gumbel").largest_of(50)
    yield Case(
        "The worst of 50 loads, from 10 Gumbel values",
        template(lambda x: fq.Problem(worst, 150 - 5 * x), {"stress": fq.Gumbel(100, 5)}),
    )
    record = fq.FieldRecord(300, 0)
    yield Case(
        "5 normal values, and 300 units in service",
        template(lambda x: fq.Problem(100 + 5 * x, blank(5), field=record), {"strength": NORMAL}),
        0.995,
    )


def complete():
    families = {
        "Exponential": EXPONENTIAL,
        "Normal": NORMAL,
        "Weibull": WEIBULL,
        "Gumbel stress": fq.Gumbel(100, 5),
        "Log-logistic": fq.LogLogistic(10, 100),
        "Gamma of shape 0.5": fq.Gamma(0.5, 1),
        "Gamma of shape 5": fq.Gamma(5, 1),
        "Gompertz, nearly exponential": fq.Gompertz(0.1, 1),
        "Gompertz, far from exponential": fq.Gompertz(1, 0.01),
        "Lomax stress of shape 3": fq.Lomax(3, 1),
        "A user's Fréchet": Frechet(10, 100),
    }
    for name, family in families.items():
        yield alone(f"{name}, 5 values", family, 5)
    yield alone("Gompertz, nearly exponential, 15 values", fq.Gompertz(0.1, 1), 15)
    inverse = fq.Family.from_scipy("invgauss", mu=0.2, loc=0, scale=100)
    yield alone("SciPy's inverse Gaussian, 5 values", inverse, 5, known="strength_loc")


def thresholds():
    for shape, size in ((1.5, 15), (4, 5), (20, 5), (20, 15)):
        yield alone(f"Weibull3 of shape {shape}, {size} values", fq.Weibull3(shape, 50, 100), size)
    for shape in (-0.3, 0.3):
        yield alone(f"GEV stress of shape {shape}, 15 values", fq.GEV(100, 5, shape), 15)


def counts():
    pairs = {
        "Poisson and exponential, 5 and 5": (fq.Poisson(1), fq.Exponential(0.1), 5, 0.9),
        "Two Poissons, 5 and 5": (fq.Poisson(1), fq.Poisson(6), 5, 0.99),
        "Geometric and Poisson, 5 and 5": (fq.Geometric(0.5), fq.Poisson(9), 5, 0.9),
        "5 Poisson counts against 2.5": (fq.Poisson(1), 2.5, 5, 0.99),
        "15 geometric counts against 4.5": (fq.Geometric(0.5), 4.5, 15, 0.99),
        "15 negative binomial counts against 9.5": (fq.NegativeBinomial(3, 0.5), 9.5, 15, 0.99),
    }
    for name, (stress, strength, size, reliability) in pairs.items():
        yield Case(name, sides(stress, strength, size), reliability)


def censored():
    def at(kind, *shares):
        return lambda family: f"{kind}({', '.join(f'{family.ppf(q):.4g}' for q in shares)})"

    def bins(sds, offset):
        def text(family):
            width = sds * float(family.ppf(0.84) - family.ppf(0.16)) / 2
            return f"binned({width:.4g}, {family.ppf(0.5) + offset * width:.4g})"

        return text

    tests = {
        "Type I, 10 units, 50% fail": (10, at("type1", 0.5), EXPONENTIAL, WEIBULL),
        "Type I, 20 units, 15% fail": (20, at("type1", 0.15), EXPONENTIAL, WEIBULL),
        "Type II, 3 of 5": (5, lambda _: "type2(3)", NORMAL, WEIBULL),
        "progressive, 5 of 15": (15, lambda _: "progressive(2, 2, 2, 2, 2)", WEIBULL),
        "10 units, 50% below a detection limit": (10, at("left", 0.5), NORMAL),
        "5 in bins of 0.5 sd": (5, bins(0.5, 0.25), WEIBULL),
        "5 in bins of 1 sd": (5, bins(1, 0.5), NORMAL, WEIBULL),
        "10 in bins of 2 sds": (10, bins(2, 0.25), NORMAL),
        "pass/fail, 5 at each of 3 levels": (
            15,
            at("pass-fail", 0.2, 0.5, 0.8),
            EXPONENTIAL,
            NORMAL,
        ),
    }
    for name, (size, scheme, *families) in tests.items():
        for family in families:
            label = f"{type(family).__name__}, {name}"
            yield alone(label, family, size, censoring=scheme(family))


def pairs():
    both = {"normal": (LOADS, NORMAL), "Weibull": (fq.Weibull(5, 50), WEIBULL)}
    for name, families in both.items():
        for rho in (-0.8, 0.8):
            label = f"10 {name} pairs, correlation {rho}"
            yield Case(label, sides(*families, 10, 10, correlation=rho))


def unnamed():
    families = {
        "Normal strength": (fq.Normal(100, 10), (10, 100)),
        "Lognormal strength": (fq.LogNormal(4.6, 0.1), (20,)),
        "Weibull strength": (fq.Weibull(12, 100), (10, 50, 100)),
        "Normal stress": (fq.Normal(50, 8), (20,)),
        "Gumbel stress": (fq.Gumbel(45, 8), (10, 50)),
    }
    for name, (family, sizes) in families.items():
        for size in sizes:
            yield alone(f"{name}, {size} values", family, size, family="usual")
    both = sides(fq.Gumbel(45, 4), fq.Weibull(12, 100), 20, family="usual")
    yield Case("Gumbel stress and Weibull strength, 20 and 20 values", both)


def wrong_families():
    families = {
        "Gamma strength": fq.Gamma(100, 1),
        "Logistic strength": fq.Logistic(100, 5.5),
        "Smallest-extreme strength": fq.SmallestExtreme(100, 8),
        "GEV stress of shape 0.15": fq.GEV(45, 8, 0.15),
    }
    for name, family in families.items():
        for size in (10, 100):
            yield alone(f"{name}, {size} values, taken as usual", family, size, family="usual")
    for ratio in (1.0001, 5, 20):
        label = f"Weibull strength, 100 values, ruled out beyond {ratio:.0f}"
        yield replace(
            alone(label, fq.Weibull(12, 100), 100, family="usual"),
            ruled_out=ratio,
            replicates=(2000, 0),
        )


# The replicates of the slow cases, which were chosen from their CPU times alone.
FEWER = {
    "30 Weibull loads, recorded only below 10": (2000, 500),
    "30 Weibull loads, recorded only below 15": (2000, 500),
    "1 of 3 with `same_batch`, from 5 batches of 4": (100, 100),
    "Normal, 20 seen, lowest 15% removed": (500, 250),
    "Normal, 10 seen, lowest 40% removed": (500, 250),
    "Weibull, 20 seen, lowest 15% removed": (500, 250),
    "Weibull, 10 seen, lowest 40% removed": (250, 250),
    "Two normal loads added, normal strength, 10 values each": (2000, 500),
    "Normal plus Gumbel load, lognormal strength, 10 each": (250, 100),
    "Two normal strengths added, 10 values each": (2000, 500),
    "Five normal strengths added, 5 values each": (1000, 250),
    "Two Weibull modes, shapes 15 and 5, 30 bars": (2000, 1000),
    "The two modes at 100 times the volume": (1000, 500),
    "Two modes, the wider one in 1 bar of 10": (1000, 500),
    "3 batches of 5, 95% between, against 15 loads": (2000, 1000),
    "Weibull, 3 batches of 5, 0% between": (250, 100),
    "Weibull, 3 batches of 5, 50% between": (250, 100),
    "Weibull, 3 batches of 5, 90% between": (250, 100),
    "Weibull3 of shape 1.5, 15 values": (100, 500),
    "Weibull3 of shape 4, 5 values": (100, 500),
    "Weibull3 of shape 20, 5 values": (100, 500),
    "Weibull3 of shape 20, 15 values": (250, 500),
    "GEV stress of shape -0.3, 15 values": (1000, 1000),
    "GEV stress of shape 0.3, 15 values": (500, 1000),
    "A user's Fréchet, 5 values": (500, 250),
    "SciPy's inverse Gaussian, 5 values": (250, 250),
    "Normal, 5 in bins of 1 sd": (2000, 500),
    "Weibull, 5 in bins of 1 sd": (2000, 500),
    "Normal, 10 in bins of 2 sds": (1000, 250),
    "Normal, pass/fail, 5 at each of 3 levels": (2000, 1000),
    "10 Weibull pairs, correlation -0.8": (500, 250),
    "10 Weibull pairs, correlation 0.8": (500, 250),
    "Gumbel stress and Weibull strength, 20 and 20 values": (250, 100),
    "Normal, 3 batches of 5, 90% between": (2000, 1000),
    "Normal, 3 batches of 5, 0% between": (1000, 500),
    "Normal, 3 batches of 5, 50% between": (1000, 500),
    "Weibull, Type II, 3 of 5": (1000, 1000),
    "Lomax stress of shape 3, 5 values": (500, 500),
}
TABLES = {
    table.__name__: [replace(c, replicates=FEWER.get(c.name, c.replicates)) for c in table()]
    for table in (
        systems,
        screened,
        parts,
        batches,
        samples,
        conditions,
        thresholds,
        complete,
        censored,
        counts,
        pairs,
        unnamed,
        wrong_families,
    )
}
CASES = {case.name: case for cases in TABLES.values() for case in cases}
