"""`simulate`: how each method performs over many data sets from known distributions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.posterior.fitting import seed_of
from bayes_ss.studies.simulation.checks import check, checked_choices, method_names
from bayes_ss.studies.simulation.from_families import grid_of_families
from bayes_ss.studies.simulation.from_model import grid_of_model
from bayes_ss.studies.simulation.grid import SIZES, StudyGrid
from bayes_ss.studies.simulation.methods import METHODS
from bayes_ss.studies.simulation.running import Results, Runner
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.tally import Tally
from bayes_ss.studies.simulation.tasks import Study
from frequentist import FieldRecord
from frequentist.arguments import whole_number
from frequentist.doubts import warn
from frequentist.engine import Ties
from frequentist.errors import InputError, ReliabilityWarning
from frequentist.model import Model

FIGURES = ("bias", "rmse", "coverage", "lower_miss", "upper_miss", "length", "median_low")


def simulate(
    stress: Any,
    strength: Any = None,
    n: int | Iterable[int] | None = None,
    m: int | Iterable[int] | None = None,
    replicates: int = 10_000,
    methods: Iterable[str] = ("mle", "auto"),
    known: Iterable[str] = (),
    rng: Any = None,
    *,
    truth: Mapping[str, Any] | None = None,
    family: Any = None,
    ties: Ties = "fail",
    shared: Iterable[str] = (),
    level: float = 0.95,
    side: str = "two-sided",
    prior: Any = "jeffreys",
    field: FieldRecord | None = None,
    draws: int = 1000,
    resamples: int = 999,
    workers: int | None = None,
    client: Any = None,
    censoring: Any = None,
    truncated: Any = None,
    batch_sd: Any = None,
    batches: Any = None,
    batch_size: Any = None,
    correlation: Any = None,
) -> xr.Dataset:
    """The bias, RMSE, coverage and length of each method, with their Monte Carlo errors.

    Args:
        stress, strength: The true distributions. A parameter given as a list adds a dimension,
            such as `stress_rate`. A number, a SciPy distribution or a family with a step such as
            `.largest_of(100)` is taken as known, and is not sampled.
            Or give a `Problem` or a system alone, as a template. Each replicate is then that
            model with new values, so any model can be studied.
        n, m: The sizes of the stress and strength samples. Each list adds a dimension, so two
            lists give every combination. Without `m`, it equals `n`. A template's samples keep
            their sizes unless these are given.
        truth: For a template, the true values, named as in `mle(template).params`. A side's name
            takes a whole distribution, which may be of another family than the template's. A list
            adds a dimension. What is left out takes its MLE from the template's own values.
        family: The family that the analysis takes, if not the true one: a family, an `AnyOf`, or
            "usual" for the candidates that the command line takes when none is named. It is for
            both sides, unless given as a dict by side.
        methods: "mle", "umvue", any interval method, "bayes" (the posterior mean and equal-tailed
            interval), "bayes-hdi" (with the highest-density interval), "mann-whitney" or
            "bayesian-bootstrap".
        known: The parameters that are not estimated, such as "stress_shape".
        rng: A seed or a Generator. One seed gives a method the same results in a cell whatever
            the workers, the other methods and the other cells.
        prior, draws: The prior for "bayes", and the posterior draws in each replicate.
        field: A `FieldRecord` that every replicate has. A template's own record is drawn anew
            for each replicate instead, with as many units.
        resamples: For the bootstraps, in each replicate.
        workers: The most processes to use. The default is one for each core.
        client: A `dask.distributed.Client` to run on instead.
        censoring: "type1(100)" stops the test at 100, and "type2(5)" at the fifth failure, or
            "type2(0.5)" when half have failed. "progressive(2, 0, 3)" withdraws those numbers of
            units at the first three failures. The others are "left(90)", "binned(5)" and
            "pass-fail(90, 100, 110)". This and the next four are for the strength, unless given
            as a dict by side.
        truncated: (low, high), as in `Sample`. The size counts the units that pass the screen.
        batch_sd: The true sd of the batches' effect on the location. A list adds a dimension.
        batches, batch_size: Either one, to divide the sample. A list adds a dimension.
        correlation: Makes the samples pairs, with this correlation between their normal scores.
            A list adds a dimension.

    Returns:
        A Dataset over "method" and the grid. It holds `bias`, `rmse`, `coverage`, `lower_miss`
        (the lower limit is above R), `upper_miss`, `length` and `median_low` (the lower limit's
        median), each with a `<name>_mcse`, and `failures`, `R` and `failure_probability`. A
        figure that a method does not have is NaN.
        Pick a method with `.sel(estimator="mle")`: xarray keeps `method=` for an option.

    A replicate on which a method gives no answer is counted in `failures`, and raises a
    `ReliabilityWarning`. It counts against `coverage`, is in neither tail, and is left out of
    `bias`, `rmse`, `length` and `median_low`.

    >>> import bayes_ss as ss
    >>> study = ss.simulate(85, ss.Normal(100, 5), m=10, methods="mle", replicates=200, rng=1)
    >>> round(study["R"].item(), 5), study["failures"].item()
    (0.99865, 0)
    >>> part = ss.Problem(90, ss.Sample([96.0, 103.5, 99.2, 107.1, 94.4], ss.Normal()))
    >>> truth = {"strength": ss.Normal(100, 10)}
    >>> study = ss.simulate(ss.Standby([part, part]), truth=truth, methods="mle", replicates=200)
    >>> round(study["R"].item(), 4)
    0.9748
    """
    grid = grid_of(
        stress,
        strength,
        n,
        m,
        truth,
        known=known,
        ties=ties,
        shared=shared,
        family=family,
        field=field,
        censoring=censoring,
        truncated=truncated,
        batch_sd=batch_sd,
        batches=batches,
        batch_size=batch_size,
        correlation=correlation,
    )
    names = method_names(methods)
    choices = checked_choices(names, level, side, prior, draws, resamples)
    study = Study(names, choices, whole_number("replicates", replicates, 2), seed_of(rng))
    runner = Runner(workers, client)
    for setting in grid.settings:
        check(study, setting)
    results = runner.run(study, grid.settings)
    warn_of(results, grid.settings)
    return _dataset(study, grid, results)


def grid_of(
    stress: object, strength: object, n: object, m: object, truth: object = None, **test: Any
) -> StudyGrid:
    """The cells, from a template or from two distributions. The arguments are `simulate`'s."""
    if isinstance(stress, Model):
        return grid_of_model(stress, truth, n, m, strength=strength, **test)
    if strength is None or truth is not None:
        raise InputError(
            "Give the true stress and strength; or a Problem or a system as the template, with "
            "truth."
        )
    return grid_of_families(stress, strength, n, m, **test)


def warn_of(results: Results, settings: list[Setting]) -> None:
    """Raises, in the caller of the public function, what the replicates had to report."""
    for category, message in results.warned.items():
        warn(f"In some replicates: {message}", category, stacklevel=3)
    parts = []
    for name, first in results.tallies[0].items():
        counts = [cell[name].failures for cell in results.tallies]
        if any(counts):
            part = f"{name} on {sum(counts):,} of {first.replicates * len(counts):,} replicates"
            worst = f" (most, {max(counts):,}, for {settings[np.argmax(counts)]})"
            parts.append(part + (worst if len(counts) > 1 else ""))
    if parts:
        warn(
            f"Some methods gave no answer: {'; '.join(parts)}. Those replicates count as not "
            "covering or demonstrating R, and are left out of the means and the median.",
            ReliabilityWarning,
            stacklevel=3,
        )


def _figures(name: str, tally: Tally, side: str) -> list[tuple[float, float]]:
    """In the order of FIGURES."""
    counts = tally.covered, tally.lower_misses, tally.upper_misses
    shares = [tally.share(c) if METHODS[name].has_interval else (np.nan, np.nan) for c in counts]
    median = (np.nan, np.nan) if side == "upper" else tally.lows.median()
    errors = tally.errors.mean(), tally.errors.root_mean_square()
    return [*errors, *shares, tally.lengths.mean(), median]


def _dataset(study: Study, grid: StudyGrid, results: Results) -> xr.Dataset:
    dims, shape = ("method", *grid.axes), [len(study.methods), *map(len, grid.axes.values())]
    cells = [(name, cell[name]) for name in study.methods for cell in results.tallies]
    figures = np.array([_figures(*cell, study.choices.side) for cell in cells])
    variables: dict[str, Any] = {
        name + suffix: (dims, figures[:, row, column].reshape(shape))
        for row, name in enumerate(FIGURES)
        for column, suffix in enumerate(("", "_mcse"))
    }
    variables["failures"] = dims, np.reshape([tally.failures for _, tally in cells], shape)
    odds = xr.Variable(dims[1:], np.reshape([one.odds for one in grid.settings], shape[1:]))
    odds = odds.isel(dict.fromkeys(SIZES, 0), missing_dims="ignore")
    variables["R"] = odds.dims, expit(odds.values)
    variables["failure_probability"] = odds.dims, expit(-odds.values)
    first = grid.settings[0]
    attrs = {
        **{side: repr(one) if not one.domains else one.name for side, one in first.true.items()},
        "sides": ", ".join(first.true),
        "event": first.template.event,
        "known": ", ".join(
            f"{s}_{p}" for s, f in first.structure.families.items() for p in f.known
        ),
        "shared": ", ".join(first.structure.shared),
        "replicates": study.replicates,
        "level": float(study.choices.level),
        "side": study.choices.side,
        "seed": study.seed,
    }
    for side, test in first.tests.items():
        if test.censoring:
            attrs[f"{side}_censoring"] = str(test.censoring)
        if test.sample.truncated and not any(map(np.ndim, test.sample.truncated)):
            attrs[f"{side}_truncated"] = str(test.sample.truncated)
        if not first.well_specified:
            attrs[f"{side}_fitted_as"] = repr(test.sample.family)
    labels = {name: ("method", list(study.methods)) for name in ("method", "estimator")}
    return xr.Dataset(variables, labels | grid.coords, attrs).set_xindex("estimator")
