"""A comparison as the terminal shows it."""

from collections.abc import Iterable, Iterator
from textwrap import fill

from bayes_ss import formatting
from bayes_ss.report import wording
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import Row
from frequentist.model.problem import samples_of


def as_text(found: Findings) -> str:
    leading, further = [row for row in found._rows if row.leads], wording.further(found)
    closing = [wording.sampler_summary(found), *([str(found.check)] if found.check else [])]
    absent = ", ".join(row.label.partition(",")[0] for row in wording.absent(found))
    notes = wording.footnotes(found, further)
    notes += [f"Not applicable here: {absent}. The JSON and .table say why."] * bool(absent)
    paragraphs = [
        wrapped(wording.answer(found)),
        wrapped([*_verdict(found), *wording.design(found)]),
        wrapped(f"WARNING: {warning}" for warning in found.warnings),
        wrapped(wording.dependence(found)),
        wrapped(_model(found)),
        _methods(found, leading, "Failure probability, 1 - R" if found._near_one else "R"),
        _families(found),
        wrapped([*closing, *found._notes, *wording.footnotes(found, leading)]),
        _methods(found, further, "Other methods", by_school=False),
        wrapped(notes),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def wrapped(lines: Iterable[str]) -> list[str]:
    return [fill(line, 100, subsequent_indent="  ", break_on_hyphens=False) for line in lines]


def _verdict(found: Findings) -> list[str]:
    if not (verdict := found.verdict):
        return []
    if len(verdict.assumptions) < 2:
        return [str(verdict)]
    return [f"{verdict.heading}:", *(f"- {assumption}" for assumption in verdict.assumptions)]


def _model(found: Findings) -> Iterator[str]:
    structure, samples = found._problem._structure, samples_of(found._problem)
    for side, family in structure.families.items():
        yield (
            f"{side}: {samples[side]!r}"
            if side in structure.sampled
            else f"{side}: {family!r}, known"
        )
    if structure.shared:
        yield f"shared: {', '.join(structure.shared)}"
    if structure.paired:
        yield "paired: row by row, through a Gaussian copula"
    chosen = [f"{key} ~ {prior!r}" for key, prior in found._prior.items()]
    yield f"prior: {'; '.join([*chosen, 'Jeffreys for any other']) if chosen else 'Jeffreys'}"


def _aligned(lines: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in lines
    ]


def _methods(found: Findings, rows: list[Row], title: str, by_school: bool = True) -> list[str]:
    if not rows:
        return []
    percent = formatting.percent(found.level)
    cells = [[title, "index", "estimate", "se", f"{percent} low", f"{percent} high"]]
    for row in rows:
        *numbers, index = ["n/a", *[""] * 4] if row.reason else wording.cells(row, found._near_one)
        cells.append([row.label, index, *numbers])
    heading, *body = _aligned(cells)
    lines, school = [heading], ""
    for row, line in zip(rows, body, strict=True):
        if by_school and row.school != school:
            lines.append(f"-- {(school := row.school)} ".ljust(len(heading), "-"))
        lines.append(line)
    return lines


def _families(found: Findings) -> list[str]:
    rows = [cells for cells, _ in wording.family_rows(found)]
    bound = f"{formatting.percent(found.level)} confidence: R at least"
    return _aligned([["Family", "weight", bound, "index", ""], *rows]) if rows else []
