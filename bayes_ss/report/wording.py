"""A comparison in words and cells, for the terminal and the page alike."""

from collections.abc import Iterator
from math import inf, isfinite

from bayes_ss import formatting
from bayes_ss.formatting import DOWN, NEAREST, UP
from bayes_ss.studies.comparison.dependence import Quantity
from bayes_ss.studies.comparison.families import in_words
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import DEFAULT_METHODS, Row
from frequentist.choice import has_choice
from frequentist.results import Interval

_BY_MLE = " by maximum likelihood"


def answer(found: Findings) -> list[str]:
    """The result in plain sentences, up to the verdict."""
    mean, bound, target = found._headline, found._bound, found.target
    percent, sentences = formatting.percent(found.level), []
    if mean:
        sentences.append(
            f"R = {found.event} is estimated{'' if found.posterior else _BY_MLE} at "
            f"{formatting.reliability(mean.value, mean.failure_probability)}, a failure "
            f"probability of {formatting.small(mean.failure_probability)} "
            f"(reliability index {formatting.index(mean.reliability_index)})."
        )
    if bound:
        sense = "posterior probability" if found._by_posterior else "confidence"
        sentences.append(
            f"With {percent} {sense}, {'R' if mean else f'R = {found.event}'} is at least "
            f"{formatting.lower_bound(bound.low, bound.failure_high)}."
        )
        if isfinite(bound.index_low):
            sentences[-1] += f" The index is at least {formatting.index(bound.index_low, DOWN)}."
    if mean and bound and found.posterior and mean.failure_probability > bound.failure_high:
        sentences.append("The estimate is a mean, so a small chance of a low R puts it below that.")
    if bound and bound.families:
        sentences.append(
            "That is the worst among the families that the data allow, and is decided by "
            f"{in_words(bound.families)}."
        )
    elif not bound and has_choice(found._problem):
        sentences.append("There is no lower bound that holds for every family: see the notes.")
    if found._by_posterior and found._chance is not None:
        chance = formatting.share(found._chance, found._posterior.diagnostics.ess_tail)
        near = f", too near {percent} for these draws to decide: raise draws" * found._undecided
        sentences.append(
            f"The probability that R meets the target of {target:.15g} is {chance}{near}."
        )
    return sentences


def factors(found: Findings) -> dict[str, str]:
    """By school, rounded up."""
    rows = (row for row in found._factors if row.design)
    return {row.school: formatting.design_value(row.design.value, UP) for row in rows}  # type: ignore[union-attr]


def design(found: Findings) -> list[str]:
    """The design factors as a sentence, and why a school has none."""
    shown, sentences = factors(found), []
    if shown:
        listed = " or ".join(f"{value} ({school})" for school, value in shown.items())
        spare = bool(found.verdict and found.verdict.demonstrated) and all(
            float(value) < 1 for value in shown.values()
        )
        sentences.append(
            f"Design factor: the target is just met with the strength multiplied by {listed}"
            f"{', so there is strength to spare' * spare}."
        )
        if has_choice(found._problem) and len(shown) > 1:
            sentences.append("Sign on the frequentist one, which holds for every plausible family.")
    reasons = {row.reason: row.school for row in found._factors if row.reason}
    return sentences + [f"{s.capitalize()}: {r}" if shown else r for r, s in reasons.items()]


def _quantity(one: Quantity, level: float, form: str) -> str:
    if one.median is None:
        return "not estimated" if one.mle is None else f"{one.mle:{form}}{_BY_MLE}"
    interval = (
        f"{formatting.percent(level)} credible interval {one.low:{form}} to {one.high:{form}}"
    )
    return f"{one.median:{form}} ({interval}{'' if one.mle is None else f'; MLE {one.mle:{form}}'})"


def dependence(found: Findings) -> Iterator[str]:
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
    shown = further(found)
    return [row for row in found._rows if not row.leads and row not in shown]


def footnotes(found: Findings, rows: list[Row]) -> list[str]:
    """These rows' reasons and notes, each once, after the methods it concerns."""
    labels: dict[str, list[str]] = {}
    said = {*found._notes, *found.warnings}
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
        if one.note.startswith("Caution"):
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
    if not (posterior := found.posterior):
        return f"Seed {found._seed}."
    (chains, draws), checked = posterior._odds.shape, posterior.diagnostics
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
