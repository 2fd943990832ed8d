"""The lower confidence bound under each family that the data allow."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.comparison.rows import Row, attempt
from bayes_ss.comparison.verdict import Doubts
from frequentist import choice
from frequentist.choice import Candidate, Families
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.families.any_of import AnyOf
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
    problem: Model, decided: Model, known: list[fq.Interval], level: float
) -> FamilyStudy:
    """`known` are the bounds already found, the one for `decided` first."""
    own = {side: sample.family for side, sample in samples_of(decided).items()}
    loose = replace(decided, shared=()) if isinstance(decided, Problem) else decided

    def bound(changes: Families) -> Row:
        for one in known:
            if own | one.families == own | changes:
                return Row("auto", "frequentist", "", interval=one)
        return attempt("auto", "frequentist", partial(_bound, loose, changes, level))

    rows, worst = [], {}
    for side, found in rivals(problem, loose):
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


def rivals(problem: Model, loose: Model) -> Iterator[tuple[str, list[Candidate]]]:
    """Those that were given; or for a named family, that and the usual ones."""
    given = choice.candidates(problem)
    for side in problem._structure.sampled:
        sample = samples_of(problem)[side]
        if side in given:
            yield side, given[side]
        elif not sample._summary:
            try:
                rivals = AnyOf(sample.family, choice.usual(side, sample))
                yield side, choice.candidates(choice.with_families(loose, {side: rivals}))[side]
            except InputError:  # no usual family can hold these values
                continue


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
        if not own.candidate.plausible and not own.candidate.note.startswith("Caution"):
            best = max(others, key=lambda row: row.candidate.weight).candidate.family
            message = f"The data speak against {own.candidate.family!r} for the {side}."
            doubts[f"{message} {best!r} fits far better."] = assumption([side])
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
