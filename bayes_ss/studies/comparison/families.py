"""The lower confidence bound under each family that the data allow."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.studies.comparison.rows import Row, attempt
from frequentist import AnyOf, choice
from frequentist.choice import Candidate, Families
from frequentist.errors import InputError, NotApplicableError
from frequentist.model import Model, samples_of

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
    """The lower confidence bound with each plausible candidate in place of a side's family.

    `known` are the bounds already found, the one for `decided` first.
    """
    own = {side: sample.family for side, sample in samples_of(decided).items()}

    def bound(changes: Families) -> Row:
        for one in known:
            if own | one.families == own | changes:
                return Row("auto", "frequentist", "", interval=one)
        return attempt("auto", "frequentist", partial(_bound, decided, changes, level))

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
    found = fq.interval(under(model, changes), "auto", level, "lower")
    return replace(found, families=changes)


def under(model: Model, families: Families) -> Model:
    """The model with these families. Two families cannot share a parameter, so none is shared."""
    return choice.with_families(choice.unshared(model), families)


def rivals(problem: Model) -> dict[str, list[Candidate]]:
    """By side, the candidates that were given; or a named family, and then the usual ones."""
    given, found = choice.candidates(problem), {}
    for side in problem._structure.sampled:
        sample = samples_of(problem)[side]
        if side in given:
            found[side] = given[side]
        elif not sample._summary:
            with suppress(InputError):  # no usual family can hold these values
                wider: Families = {side: AnyOf(sample.family, choice.usual(side, sample))}
                found[side] = choice.candidates(under(problem, wider))[side]
    return found


def in_words(families: Families) -> str:
    """Such as "Weibull for the strength"."""
    return " and ".join(
        f"{formatting.family(f)} for the {s.replace('_', ' ')}" for s, f in families.items()
    )
