"""The lower confidence bound under each family that the data allow."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.studies.comparison.rows import Row, attempt
from bayes_ss.studies.comparison.verdict import Doubts
from frequentist import choice
from frequentist.choice import Candidate, Families
from frequentist.distributions.families.any_of import AnyOf
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.problem import Model, Problem, samples_of

_MOST_COUNTS = 1e5


@dataclass(frozen=True)
class UnderFamily:
    """One side's candidate, with the other sides as the answer has them.

    `bound` is None if the data rule it out, or if there is none; `note` then says why.
    """

    side: str
    candidate: Candidate
    used: bool
    bound: fq.Interval | None = None
    note: str = ""


@dataclass(frozen=True)
class FamilyStudy:
    """`worst` changes every side at once, where that differs from any one row."""

    rows: list[UnderFamily] = field(default_factory=list)
    worst: fq.Interval | None = None


def study_families(
    candidates: dict[str, list[Candidate]], decided: Model, known: list[fq.Interval], level: float
) -> FamilyStudy:
    """`known` are the bounds already found, the one for `decided` first."""
    own = {side: sample.family for side, sample in samples_of(decided).items()}
    loose = _unshared(decided)

    def bound(changes: Families) -> Row:
        for one in known:
            if own | one.families == own | changes:
                return Row("auto", "frequentist", "", interval=one)
        return attempt("auto", "frequentist", partial(_bound, loose, changes, level))

    rows, worst = [], {}
    for side, found in candidates.items():
        for one in found:
            used = one.family == own[side]
            row = UnderFamily(side, one, used, note=one.note)
            if used or one.plausible:
                made = bound({side: one.family})
                row = replace(row, bound=made.interval, note=made.reason or one.note)
            rows.append(row)
        made_here = [row for row in rows if row.side == side and row.bound]
        least = min(made_here, key=lambda row: row.bound.index_low, default=None)  # type: ignore[union-attr]
        if least and not least.used:
            worst[side] = least.candidate.family
    return FamilyStudy(rows, bound(worst).interval if len(worst) > 1 else None)


def _bound(model: Model, changes: Families, level: float) -> fq.Interval:
    if any(s.family.discrete and s.values.max() > _MOST_COUNTS for s in samples_of(model).values()):
        raise NotApplicableError("No bound was tried: sums over counts this large take minutes.")
    found = fq.interval(choice.with_families(model, changes), "auto", level, "lower")
    return replace(found, families=changes)


def _unshared(model: Model) -> Model:
    """Two families cannot share a parameter."""
    return replace(model, shared=()) if isinstance(model, Problem) and model.shared else model


def rivals(problem: Model) -> dict[str, list[Candidate]]:
    """By side, the candidates that were given; or a named family, and then the usual ones."""
    given, found = choice.candidates(problem), {}
    for side in problem._structure.sampled:
        sample = samples_of(problem)[side]
        if side in given:
            found[side] = given[side]
        elif not sample._summary:
            with suppress(InputError):  # no usual family can hold these values
                wider = {side: AnyOf(sample.family, choice.usual(side, sample))}
                found[side] = choice.candidates(choice.with_families(_unshared(problem), wider))[
                    side
                ]
    return found


def outdone(problem: Model, candidates: dict[str, list[Candidate]]) -> Doubts:
    """For each named family that a usual one rules out."""
    doubts = {}
    for side, (own, *others) in candidates.items():
        named = problem._structure.families[side] == own.family
        if named and not own.plausible and not own.note.startswith("Caution"):
            best = max(others, key=lambda one: one.weight).family
            name, better = formatting.family(own.family), formatting.family(best)
            message = f"The {side} data speak against {name}: {better} fits far better."
            doubts[message] = f"the {side} follows {name}"
    return doubts


def in_words(families: Families) -> str:
    return " and ".join(f"{formatting.family(f)} for the {s}" for s, f in families.items())


def family_doubts(study: FamilyStudy, target: float) -> Doubts:
    """For a target that is demonstrated under the families that were used."""
    doubts, used = {}, {row.side: row for row in study.rows if row.used}

    def assumption(sides: list[str]) -> str:
        names = {side: formatting.family(used[side].candidate.family) for side in sides}
        return " or ".join(f"the {side} follows {name}" for side, name in names.items())

    for side, own in used.items():
        others = [row for row in study.rows if row.side == side and not row.used]
        for row in others:
            if row.candidate.plausible and not row.bound:
                family = in_words({side: row.candidate.family})
                doubts[f"The data also allow {family}. {row.note}"] = assumption([side])
        short = [row for row in others if row.bound and _falls_short(row.bound, own, target)]
        if short:
            least = min(short, key=lambda row: row.bound.index_low)  # type: ignore[union-attr]
            doubts[_depends({side: least.candidate.family}, least.bound)] = assumption([side])
    if not doubts and study.worst and study.worst.low < target:
        doubts[_depends(study.worst.families, study.worst)] = assumption([*study.worst.families])
    return doubts


def _falls_short(bound: fq.Interval, own: UnderFamily, target: float) -> bool:
    return bound.low < target and (not own.bound or bound.index_low < own.bound.index_low)


def _depends(families: Families, bound: fq.Interval | None) -> str:
    assert bound
    return (
        f"The verdict depends on the family: the data also allow {in_words(families)}, and the "
        f"confidence bound on R is then {formatting.lower_bound(bound.low, bound.failure_high)}."
    )
