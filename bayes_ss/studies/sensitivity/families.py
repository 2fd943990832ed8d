"""Which family fits each side best, and how far R moves with the choice."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from bayes_ss.posterior.fitting import NEVER_NUTS, fit, seed_of
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from bayes_ss.progress import progress_bar
from bayes_ss.studies.extrapolation import extrapolations
from bayes_ss.studies.sensitivity.lighter import lighter
from bayes_ss.studies.sensitivity.loo import leave_one_out, raw_data
from frequentist import AnyOf, Family, Problem, Sample
from frequentist.arguments import probability
from frequentist.checks import unchecked
from frequentist.choice import combinations, has_choice, in_words
from frequentist.data import following
from frequentist.distributions import FAMILIES
from frequentist.doubts import collected, warn
from frequentist.errors import ExtrapolationWarning, InputError, unknown_name
from frequentist.likelihood import DataSets, Fit
from frequentist.model import samples_of, structure_of

_COLUMNS = """elpd_loo elpd_diff diff_se pareto_k aic aic_diff R failure_probability
    lower_bound failure_bound mle_failure_probability"""


def rank_families(
    problem: Problem,
    candidates: Iterable[Any] | Mapping[str, Iterable[Any]] | None = None,
    *,
    level: float = 0.95,
    draws: int = 1000,
    rng: Any = None,
) -> pd.DataFrame:
    """For each side in turn, candidate families ranked by LOO, with their AIC and the R they give.

    The other side keeps its family, or takes the likeliest of its `AnyOf`. Priors are the default
    ones, and no parameter is shared. LOO leaves out one unit at a time: both sides of a pair, and
    one unit of a batch while the rest of that batch stay. Each failure mode, and each sampled part
    of a formula, is ranked as a side.

    Args:
        problem: A `Problem`.
        candidates: Families for both sides, or a dict of them by side. By default the side's own
            family and every other of its kind, continuous or counts; for an `AnyOf`, its families.
        level: Of each row's one-sided credible bound.
        draws, rng: As in `fit`.

    Returns:
        A table by side and family, best first. A family that cannot be scored comes last, with no
        figures and the reason in its `note`. `attrs["left_out"]` says what LOO left out.

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([1.2, 3.1, 0.4, 9.8, 2.2, 25.0, 0.9, 5.3], ss.Normal())
    >>> ss.rank_families(ss.Problem(1, tests), ["normal", "lognormal"], rng=1).index[0]
    ('strength', 'LogNormal()')
    """
    if not isinstance(problem, Problem):
        raise InputError("rank_families takes a Problem. For a system, rank each component's.")
    probability("level", level)
    seed, tasks, rows = seed_of(rng), _tasks(problem, candidates), []
    far: dict[str, None] = {}
    small, provisos = lighter(problem, np.random.default_rng(seed))
    likeliest: Any = combinations(small)[0]
    with progress_bar("Families", len(tasks)) as bar:
        for side, family in tasks:
            row: dict[str, Any] = {"side": side, "family": repr(family), "note": ""}
            try:
                if samples_of(problem)[side]._summary:
                    raise InputError(f"Not ranked: the {side} is known only by its mean and sd.")
                sample = following(samples_of(small)[side], family)
                changed = replace(likeliest.model, shared=())._with_samples({side: sample})
                with collected(), unchecked():  # each doubt goes in the row it belongs to
                    posterior = fit(changed, sampler=NEVER_NUTS, draws=draws, rng=seed)
                    row |= _answers(posterior, level) | _by_likelihood(changed, side)
                    scored = leave_one_out(posterior, side)
            except InputError as error:
                row["note"] = str(error)
            else:
                row |= {"elpd_loo": scored.elpd, "pareto_k": scored.pareto_k, "scored": scored}
                unreliable = ["LOO is unreliable: one value dominates it."] * scored.unreliable
                unreliable += [RARE_TAIL] * (posterior._contributing < FEW_DRAWS)
                others = {s: one for s, one in likeliest.families.items() if s != side}
                notes = [row["note"], *posterior.diagnostics.faults, *unreliable, *provisos]
                notes += [f"With {in_words(others)}."] * bool(others)
                row["note"] = " ".join(notes).strip()
                if family == samples_of(likeliest.model)[side].family:
                    far |= dict.fromkeys(extrapolations(posterior))
            rows.append(row)
            bar.update()
    for message in far:
        warn(message, ExtrapolationWarning)
    sides = dict.fromkeys(side for side, _ in tasks)
    ranked = [row for side in sides for row in _ranked([r for r in rows if r["side"] == side])]
    table = (
        pd.DataFrame(ranked)
        .set_index(["side", "family"])
        .reindex(columns=[*_COLUMNS.split(), "note"])
    )
    table.attrs = {"event": problem.event, "level": level, "seed": seed}
    table.attrs["left_out"] = {side: _left_out(problem, side) for side in sides}
    return table


def _left_out(problem: Problem, side: str) -> str:
    batched = samples_of(problem)[side].batch is not None
    return ("one pair" if problem.paired else "one unit") + ", while its batch stays" * batched


def _tasks(problem: Problem, candidates: Any) -> list[tuple[str, Family]]:
    structure = problem._structure if has_choice(problem) else structure_of(problem)
    sampled, tasks = structure.sampled, []
    by_side = candidates if isinstance(candidates, Mapping) else dict.fromkeys(sampled, candidates)
    for side, given in by_side.items():
        if side not in sampled:
            raise unknown_name("side with a sample", side, sampled)
        own = samples_of(problem)[side].family
        if given is None and (isinstance(own, AnyOf) or samples_of(problem)[side]._summary):
            given = own
        if given is None:
            given = [own, *(kind for kind in FAMILIES.values() if kind.discrete == own.discrete)]
        if isinstance(given, str | Family | type):
            given = [given]
        named = [Sample([1.0], one).family for one in given]
        groups = (one.families if isinstance(one, AnyOf) else [one] for one in named)
        families = list(dict.fromkeys(family for group in groups for family in group))
        if len({family.discrete for family in families}) != 1:
            raise InputError(
                f"The {side} candidates must be all continuous or all counts: a density cannot "
                "be compared with a mass."
            )
        if not all(family.unknown for family in families):
            raise InputError(f"Each {side} candidate needs a parameter left to estimate.")
        tasks += [(side, family) for family in families]
    return tasks


def _answers(posterior: Posterior, level: float) -> dict[str, float]:
    bound = posterior.interval(level, side="lower")
    return {
        "R": posterior.mean,
        "failure_probability": posterior._failure_mean,
        "lower_bound": bound.low,
        "failure_bound": bound.failure_high,
    }


@np.errstate(all="ignore")
def _by_likelihood(problem: Problem, side: str) -> dict[str, Any]:
    try:
        fitted = Fit.of(problem)
    except InputError as error:
        return {"note": str(error)}
    structure, free = structure_of(problem), fitted.data_sets.unshifted(fitted.free)
    sides = next(group for group in structure.groups if side in group)
    data: Any = raw_data(problem, sides)
    unknowns = len(structure.domains if len(sides) > 1 else structure.unknown(side))
    aic = 2 * (unknowns - DataSets(structure, data).log_likelihood_at(free)[0])
    return {"aic": aic, "mle_failure_probability": float(expit(-fitted.odds[0]))}


def _ranked(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    rows = sorted(rows, key=lambda row: -row.get("elpd_loo", -np.inf))
    least_aic = min(row.get("aic", np.inf) for row in rows)
    for row in rows:
        row["aic_diff"] = row.get("aic", np.nan) - least_aic
        if "scored" in row:
            row["elpd_diff"], row["diff_se"] = row["scored"].against(rows[0]["scored"])
    return rows
