"""A comparison in words and cells, for the terminal and the page alike."""

from collections.abc import Iterator
from textwrap import fill

from bayes_ss import formatting
from bayes_ss.comparison.result import Comparison
from bayes_ss.comparison.rows import Row
from bayes_ss.posterior.diagnostics import too_close
from frequentist.model.problem import samples_of, structure_of
from frequentist.results import Estimate

_NEAR_ONE = 1e-3
_BY_MLE = " by maximum likelihood"


def headline(comparison: Comparison) -> Estimate | None:
    """The posterior mean, free of Monte Carlo error where that can be had; or else the MLE."""
    means = {row.method: row.estimate for row in comparison._rows}
    return means.get("closed-form") or means["eti"] or means["mle"]


def near_one(comparison: Comparison) -> bool:
    """Whether to show failure probabilities in place of R."""
    means = [row.estimate for row in comparison._rows if row.method in ("eti", "mle")]
    return any(mean and mean.failure_probability < _NEAR_ONE for mean in means)


def answer(comparison: Comparison) -> list[str]:
    """The result in plain sentences."""
    mean, bound, target = headline(comparison), comparison._bound, comparison.target
    percent, sentences = formatting.percent(comparison.level), []
    how, sense = ("", "posterior probability") if comparison.posterior else (_BY_MLE, "confidence")
    if mean:
        sentences.append(
            f"R = {comparison.event} is estimated{how} at "
            f"{formatting.reliability(mean.value, mean.failure_probability)}, a failure "
            f"probability of {formatting.small(mean.failure_probability)}."
        )
    if bound:
        sentences.append(
            f"With {percent} {sense}, {'R' if mean else f'R = {comparison.event}'} is at least "
            f"{formatting.lower_bound(bound.low, bound.failure_high)}."
        )
    if target and (posterior := comparison.posterior):
        chance, draws = posterior.prob_above(target), posterior.diagnostics.ess_tail
        met = chance >= comparison.level
        verdict = f"so the target is {'' if met else 'not '}demonstrated at {percent}"
        if too_close(chance, comparison.level, draws):
            verdict = f"too near {percent} for these draws to decide: raise draws"
        sentences.append(
            f"The probability that R meets the target of {target:.15g} is "
            f"{formatting.share(chance, draws)}, {verdict}."
        )
    elif target:
        verdict = "demonstrated" if bound and bound.low >= target else "not demonstrated"
        sentences.append(f"The target of {target:.15g} is {verdict} at {percent} confidence.")
    return sentences


def cells(row: Row, as_failure: bool) -> list[str]:
    """The estimate, its standard error, and the interval's low and high ends."""

    def shown(value: float, failure: float, way: int = formatting.NEAREST) -> str:
        if as_failure:
            return formatting.small(failure, -way)
        return formatting.reliability(value, failure, way)

    estimate, interval, found = row.estimate, row.interval, ["", "", "", ""]
    if estimate:
        found[0] = shown(estimate.value, estimate.failure_probability)
        found[1] = "" if estimate.se is None else formatting.small(estimate.se)
    if interval:
        ends = [
            shown(interval.low, interval.failure_high, formatting.DOWN),
            shown(interval.high, interval.failure_low, formatting.UP),
        ]
        found[2:] = ends[::-1] if as_failure else ends
    return found


def footnotes(comparison: Comparison) -> list[str]:
    """Reasons and notes, each once, after the methods it concerns."""
    labels: dict[str, list[str]] = {}
    for row in comparison._rows:
        for note in (row.reason,) if row.reason else row.notes:
            if note not in (*comparison._notes, *comparison.warnings):
                labels.setdefault(note, []).append(row.label)
    reasons = {row.reason for row in comparison._rows if row.reason.startswith("No ")}
    return [n if n in reasons else f"{'; '.join(names)}: {n}" for n, names in labels.items()]


def sampler_summary(comparison: Comparison) -> str:
    if not (posterior := comparison.posterior):
        return f"Seed {comparison._seed}."
    sizes, found = posterior.idata["posterior"].sizes, posterior.diagnostics
    if found.rhat is None:
        return f"{sizes['chain'] * sizes['draw']} independent draws, seed {posterior.seed}."
    return (
        f"NUTS, {sizes['chain']} chains of {sizes['draw']} draws, seed {posterior.seed}: R-hat "
        f"{found.rhat:.3f}, ESS {min(found.ess_bulk, found.ess_tail):.0f}, "
        f"{found.divergences} divergences."
    )


def _model(comparison: Comparison) -> Iterator[str]:
    structure, samples = structure_of(comparison._problem), samples_of(comparison._problem)
    for side, family in structure.families.items():
        yield (
            f"{side}: {samples[side]!r}"
            if side in structure.sampled
            else f"{side}: {family!r}, known"
        )
    if structure.shared:
        yield f"shared: {', '.join(structure.shared)}"
    chosen = [f"{key} ~ {prior!r}" for key, prior in comparison._prior.items()]
    yield f"prior: {'; '.join([*chosen, 'Jeffreys for any other']) if chosen else 'Jeffreys'}"


def _table(comparison: Comparison) -> Iterator[str]:
    as_failure, percent = near_one(comparison), formatting.percent(comparison.level)
    quantity = "Failure probability, 1 - R" if as_failure else "R"
    lines = [[quantity, "estimate", "se", f"{percent} low", f"{percent} high"]]
    for row in comparison._rows:
        lines.append([row.label, *(["n/a", "", "", ""] if row.reason else cells(row, as_failure))])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    schools = ["", *(row.school for row in comparison._rows)]
    for line, school, previous in zip(lines, schools, ["", *schools], strict=False):
        if school != previous:
            yield f"-- {school} ".ljust(sum(widths) + 8, "-")
        numbers = (cell.rjust(width) for cell, width in zip(line[1:], widths[1:], strict=True))
        yield "  ".join([line[0].ljust(widths[0]), *numbers]).rstrip()


def as_text(comparison: Comparison) -> str:
    closing = [sampler_summary(comparison), *([str(comparison.check)] if comparison.check else [])]
    paragraphs = [
        answer(comparison),
        [f"WARNING: {warning}" for warning in comparison.warnings],
        list(_model(comparison)),
        list(_table(comparison)),
        [*closing, *comparison._notes, *footnotes(comparison)],
    ]
    return "\n\n".join(
        "\n".join(fill(line, 100, subsequent_indent="  ") for line in lines)
        for lines in paragraphs
        if lines
    )
