"""A comparison in words and cells, for the terminal and the page alike."""

from collections.abc import Callable, Iterable, Iterator
from math import inf, isfinite

from bayes_ss import formatting
from bayes_ss.formatting import DOWN, NEAREST, UP
from bayes_ss.studies.comparison.dependence import Quantity
from bayes_ss.studies.comparison.families import in_words
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import DEFAULT_METHODS, Row, is_external
from bayes_ss.studies.comparison.trials import Trial, worst
from bayes_ss.studies.comparison.verdict import premise_of
from frequentist import Check, Estimate, Interval
from frequentist.choice import has_choice
from frequentist.distributions import Expression, written
from frequentist.model import Model

_BY_MLE = " by maximum likelihood"
_APART = 0.2  # in the reliability index, which at R = 0.999 doubles the failure probability


def formulas(problem: Model) -> list[str]:
    """Each side that is made of parts, as in "the stress as stress_1 + stress_2"."""
    names = {id(part): name for name, part in problem._sides.items()}
    sides = {side: getattr(problem, side, None) for side in ("stress", "strength")}
    return [
        f"the {side} as {written(one, lambda part: names[id(part)])}"
        for side, one in sides.items()
        if isinstance(one, Expression)
    ]


def joining(problem: Model) -> list[str]:
    """What else ties the sides together, as sentences without their full stops."""
    structure = problem._structure
    facts = {
        f"The samples share their {' and '.join(structure.shared)}": structure.shared,
        "All the components come from one batch": structure.same_batch,
        f"Field record: {structure.field}": structure.field,
    }
    return [fact.removesuffix(".") for fact, holds in facts.items() if holds]


def _without_the_contradicted(found: Findings) -> Trial | None:
    """The lowest bound without an assumption that failed, if it is below the answer's."""
    failed = (check for check in found.checks if check.failed and not check.accepted)
    least = worst(one for one in map(found._trial, failed) if one and one.bound)
    if least and least.bound and found._bound and least.bound.index_low < found._bound.index_low:
        return least
    return None


def answer(found: Findings) -> list[str]:
    """The bound to sign on in plain sentences, and what a reader must know to use it."""
    bound, percent = found._bound, formatting.percent(found.level)
    if not bound:
        why = " that holds for every family" * has_choice(found._problem)
        return [f"There is no lower bound on R = {found.event}{why}, so nothing can be signed."]
    sense = "posterior probability" if found._by_posterior else "confidence"
    sentences = [f"With {percent} {sense}, R = {found.event} is at least {lower(bound)}."]
    other = found._confidence_bound
    if mended := _without_the_contradicted(found):
        sentences.append(
            f"But the data contradict an assumption, and with {mended.description} it is only "
            f"{lower(mended.bound)}. Sign on no more than that."  # type: ignore[arg-type]
        )
    elif found.warnings:
        sentences.append("Read the warnings before you sign on it.")
    elif other and other.index_low < bound.index_low - _APART:
        sentences.append(f"Sign on it if you accept the prior, and otherwise on {lower(other)}.")
    else:
        sentences.append("This is the bound to sign on.")
    if bound.families:
        sentences.append(
            f"{'The first figure' if mended else 'It'} is the worst among the families that the "
            f"data allow, and is decided by {in_words(bound.families)}."
        )
        if found._prior:
            sentences.append("It uses no prior and no earlier tests: name a family to count those.")
    elif found._signs_the_lower:
        sentences.append("It is the lower of the two, as the Bayesian one can flatter such data.")
    if found._undecided:
        sentences.append(
            f"It is too near the target for {found._posterior._odds.size:,} draws to tell them "
            "apart, which leaves no margin."
        )
    return sentences


def schools(found: Findings) -> list[list[str]]:
    """Rows of a name, the Bayesian figure and the frequentist one. Every bound is one-sided."""
    bounds = found._credible_bound, found._confidence_bound
    estimated = "Estimated failure probability" if found._near_one else "Estimated R"

    def of_bounds(shown: Callable[[Interval], str]) -> list[str]:
        return [shown(bound) if bound else "none" for bound in bounds]

    def estimate(one: Estimate | None, name: str) -> str:
        if not one:
            return "none"
        failure = one.failure_probability
        value = formatting.reliability(one.value, failure)
        return f"{formatting.small(failure) if found._near_one else value} ({name})"

    rows = [
        [f"{formatting.percent(found.level)} lower bound on R", *of_bounds(lower)],
        [
            "Failure probability, at most",
            *of_bounds(lambda bound: formatting.failure_bound(bound.failure_high)),
        ],
        [
            "Reliability index, at least",
            *of_bounds(lambda bound: formatting.index(bound.index_low, DOWN)),
        ],
        [estimated, estimate(found._mean, "mean"), estimate(found._estimate("mle"), "MLE")],
    ]
    if unbiased := found._estimate("umvue"):
        rows.append([f"{estimated}, unbiased", "", estimate(unbiased, "UMVUE")])
    if found.target:
        both = (_factor(found, school) for school in ("Bayesian", "frequentist"))
        rows.append(["Design factor: strength needed / present", *both])
    return rows


def on_estimates(found: Findings) -> list[str]:
    """Why the estimates may look at odds with the bound, or with each other."""
    mean, bound = found._mean, found._credible_bound
    if not (mean and bound and found._near_one):
        return []
    if mean.failure_probability > bound.failure_high:
        return [
            "The mean lies beyond the bound because a small chance of a low R makes most of it."
        ]
    return ["Estimates of a rare failure differ widely, and carry no margin: do not sign on one."]


def conditions(found: Findings) -> list[tuple[str, str]]:
    """Each assumption that the verdict still needs, and why."""
    reasons: dict[str, str] = {}
    for check in found.checks:
        if check.decides and not check.accepted:
            trial = found._trial(check)
            why = trial.sentence(found.target) if trial else check.message
            reasons.setdefault(premise_of(check), "See the warning." if check.failed else why)
    return list(reasons.items())


def acceptance(found: Findings) -> list[str]:
    """The record of what the user took responsibility for, if anything."""
    listed = []
    for name in sorted(found._accepted):
        own = [check for check in found.checks if check.name == name]
        if any(check.failed for check in own):
            listed.append(f"{name} (the data contradict it)")
        else:
            listed.append(name + " (the verdict depends on it)" * any(c.decides for c in own))
    needed = found.verdict.accepted if found.verdict else ()
    given = f" So it is taken as given that {'; and that '.join(needed)}." * bool(needed)
    return [f"Accepted on the user's responsibility: {', '.join(listed)}.{given}"] if listed else []


def assumption(check: Check) -> dict[str, str]:
    """A check's cells in the table of assumptions."""
    premise = premise_of(check)
    return {
        "name": check.name,
        "premise": f"{premise[:1].upper()}{premise[1:]}",
        "message": "See the warning." if check.failed and not check.accepted else check.message,
        "status": check.status + ", accepted" * check.accepted,
        "kind": "failed" if check.failed else "decides" if check.decides else "",
    }


def by_concern(checks: Iterable[Check]) -> list[Check]:
    """Failed checks first, then those that decide, then those that passed."""
    return sorted(checks, key=lambda c: (not c.failed, not c.decides, c.status != "passed"))


def assumptions(found: Findings) -> list[dict[str, str]]:
    """Each check's cells, with the bound without it and whether the verdict depends on it."""

    def cells_of(check: Check) -> dict[str, str]:
        trial = found._trial(check)
        return assumption(check) | {
            "bound": "" if not trial else lower(trial.bound) if trial.bound else "none",
            "looser": trial.description if trial else "",
            "decides": "yes" if check.decides else "no" if trial else "",
        }

    return [cells_of(check) for check in by_concern(found.checks)]


def evidence(found: Findings) -> list[tuple[str, str]]:
    """What is counted or left out, in words, with the Bayesian bound that then results."""
    if not (weights := found._decided.evidence):
        return []

    def shown(failure: float | None) -> str:
        bound = found._decided.as_bound(failure)
        return lower(bound) if bound else "none"

    own = not has_choice(found._problem) and found._credible_bound
    rows = [("With all the evidence.", lower(own) if own else shown(weights.failure_with_all))]
    rows += [(f"Without this: {one.words}", shown(one.failure_without)) for one in weights.pieces]
    alone = ("With the new tests alone.", shown(weights.failure_with_none))
    return rows + [alone] * (len(weights.pieces) > 1)


def tipping(found: Findings) -> list[str]:
    """The least weight on the earlier tests at which the bound reaches the target."""
    return found._decided.evidence.sentences if found._decided.evidence else []


def _factor(found: Findings, school: str) -> str:
    """The school's design factor, rounded up."""
    design = next((row.design for row in found._factors if row.school == school), None)
    return formatting.design_value(design.value, UP) if design else "none"


def design(found: Findings) -> list[str]:
    """Why a school has no design factor, and the probability of the target."""
    sentences = [f"{row.school.capitalize()}: {row.reason}" for row in found._factors if row.reason]
    if found._chance is not None and not has_choice(found._problem):
        chance = formatting.share(found._chance, found._posterior.diagnostics.ess_tail)
        sentences.append(f"The posterior probability that R meets the target is {chance}.")
    return sentences


def _quantity(one: Quantity, level: float, form: str) -> str:
    if one.median is None:
        return "not estimated" if one.mle is None else f"{one.mle:{form}}{_BY_MLE}"
    interval = (
        f"{formatting.percent(level)} credible interval {one.low:{form}} to {one.high:{form}}"
    )
    return f"{one.median:{form}} ({interval}{'' if one.mle is None else f'; MLE {one.mle:{form}}'})"


def dependence(found: Findings) -> Iterator[str]:
    """Sentences on the pairs' correlation and on the batches' share of the variance."""
    correlation, apart = found._dependence.correlation, found._dependence.independent
    if correlation:
        amount = _quantity(correlation, found.level, ".2f")
        yield f"The correlation of stress and strength is {amount}."
    if apart and apart.interval and (paired := next(iter(found._decided.bounds), None)):
        best, own = apart.estimate, found._decided.mle
        estimate = ""
        if best and own:
            shown = (formatting.reliability(x.value, x.failure_probability) for x in (best, own))
            estimate = "an MLE of {} in place of {}, and ".format(*shown)
        yield (
            f"Taking them as independent would have given {estimate}a confidence bound of "
            f"{lower(apart.interval)} in place of {lower(paired)}."
        )
    for side, share in found._dependence.batch_shares.items():
        yield (
            f"The share of the {side}'s variance that lies between batches is "
            f"{_quantity(share, found.level, '.0%')}. R is for a unit from a new batch."
        )


def lower(bound: Interval) -> str:
    """The bound's lower end, rounded down."""
    return formatting.lower_bound(bound.low, bound.failure_high)


def cells(row: Row, as_failure: bool) -> list[str]:
    """The estimate, its standard error, the interval's low and high ends, and the index."""

    def shown(value: float, failure: float, way: int = NEAREST) -> str:
        if as_failure:
            return formatting.small(failure, -way)
        return formatting.reliability(value, failure, way)

    estimate, interval, found, index = row.estimate, row.interval, ["", "", "", ""], []
    if estimate:
        found[0] = shown(estimate.value, estimate.failure_probability)
        found[1] = "" if estimate.se is None else formatting.small(estimate.se)
        if isfinite(estimate.reliability_index):
            index.append(formatting.index(estimate.reliability_index))
    if interval:
        ends = [
            shown(interval.low, interval.failure_high, DOWN),
            shown(interval.high, interval.failure_low, UP),
        ]
        found[2:] = ends[::-1] if as_failure else ends
        index.append(_index_limits(interval))
    return [*found, " ".join(index)]


def _index_limits(interval: Interval) -> str:
    low, high = (
        formatting.index(interval.index_low, DOWN),
        formatting.index(interval.index_high, UP),
    )
    closed = isfinite(interval.index_low), isfinite(interval.index_high)
    if all(closed):
        return f"({low} to {high})"
    return f"(> {low})" if closed[0] else f"(< {high})" if closed[1] else ""


def further(found: Findings) -> list[Row]:
    """The rows below the short table. A default one that does not apply is only named."""
    usual = ("hdi", "closed-form", "umvue", *DEFAULT_METHODS)
    return [r for r in found._rows if not r.leads and not (r.reason and r.method in usual)]


def absent(found: Findings) -> list[Row]:
    """The usual methods that do not apply."""
    shown = further(found)
    return [row for row in found._rows if not row.leads and row not in shown]


def footnotes(found: Findings, rows: list[Row]) -> list[str]:
    """These rows' reasons and notes, each once, after the methods it concerns."""
    labels: dict[str, list[str]] = {}
    said = {*found._notes, *(check.message for check in found.checks)}
    if not any(row.leads for row in rows):
        said |= {note for row in found._rows if row.leads for note in row.notes}
    for row in rows:
        for note in (row.reason,) if row.reason else row.notes:
            if note not in said:
                labels.setdefault(note, []).append(row.label)
    reasons = {row.reason for row in rows if row.reason.startswith("No ")}
    return [n if n in reasons else f"{'; '.join(names)}: {n}" for n, names in labels.items()]


def family_rows(found: Findings) -> list[tuple[list[str], bool]]:
    """Each candidate's name, weight, bound, index and standing; and whether it is the one used."""
    study, rows = found._decided.families, []
    choices = found._problem._structure.families

    def numbers(bound: Interval | None) -> list[str]:
        return [lower(bound), formatting.index(bound.index_low, DOWN)] if bound else ["", ""]

    for row in study.rows:
        one = row.candidate
        standing = ["named" if choices[row.side] == one.family else "decides"] * row.used
        if one.unfitted:
            standing.append("no fit")
        elif not one.plausible:
            standing.append("ruled out")
        elif not row.bound:
            standing.append("no bound")
        name = f"{row.side.replace('_', ' ')}: {formatting.family(one.family)}"
        rows.append(
            (
                [name, formatting.weight(one.weight), *numbers(row.bound), ", ".join(standing)],
                row.used,
            )
        )
    if study.worst:
        names = " with ".join(map(formatting.family, study.worst.families.values()))
        rows.append(([names, "", *numbers(study.worst), "worst of each"], False))
    return rows


def sampler_summary(found: Findings) -> str:
    """The draws, their seed and their diagnostics, in a line."""
    if not (posterior := found.posterior):
        return f"Seed {found._seed}."
    (chains, draws), checked = posterior._odds.shape, posterior.diagnostics
    if is_external(posterior):
        return f"{chains * draws} draws of your own model.{_noise(found)}"
    if checked.rhat is None:
        kind = "resampled" if posterior.sampler == "importance" else "independent"
        return f"{chains * draws} {kind} draws, seed {posterior.seed}.{_noise(found)}"
    return (
        f"NUTS, {chains} chains of {draws} draws, seed {posterior.seed}: R-hat "
        f"{checked.rhat:.3f}, ESS {min(checked.ess_bulk, checked.ess_tail):.0f}, "
        f"{checked.divergences} divergences.{_noise(found)}"
    )


def _noise(found: Findings) -> str:
    error = found._index_error
    return f" The bound's index has a Monte Carlo error of {error:.2f}." * (0.005 < error < inf)
