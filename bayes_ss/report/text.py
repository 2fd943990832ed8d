"""A comparison as the terminal shows it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from textwrap import TextWrapper

from bayes_ss import formatting
from bayes_ss.report import wording
from bayes_ss.studies.comparison import records
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import Row, is_external
from frequentist import Sample
from frequentist.model import samples_of

MOST_LINES, _WIDTH = 30, 100
_GLUE = "\N{NO-BREAK SPACE}"


def as_text(found: Findings, verbose: bool = False, notes: Iterable[str] = ()) -> str:
    """The answer in at most `MOST_LINES` lines; or with `verbose`, in full and with the rest.

    `notes` say where the data came from. What is cut to fit ends with "[...]".
    """
    verdict = found.verdict
    heading = [verdict.heading + ":" * bool(verdict.assumptions)] if verdict else []
    needed = [f"- {premise}. {why}" for premise, why in wording.conditions(found)]
    answer = wrapped([" ".join(wording.answer(found)), *wording.acceptance(found)])
    table = _aligned([["", "Bayesian", "Frequentist"], *wording.schools(found)])
    table += wrapped(wording.on_estimates(found))
    warnings = [f"WARNING: {warning}" for warning in found.warnings]
    series = [str(one._series) for one in samples_of(found._problem).values() if one._series]
    source = ["; ".join(_model(found)), *wording.tipping(found), *series, *notes]
    if verbose:
        opening = [heading + wrapped(needed), answer, table, wrapped(warnings), wrapped(source)]
        return _joined([*opening, *_details(found)])

    more = f"{_tally(found)} For the rest, use --verbose or .summary(True)."
    closing = wrapped([wording.sampler_summary(found), more])
    fixed = _joined([heading, answer, table, closing])
    room = MOST_LINES - len(fixed.splitlines()) - bool(warnings)
    # The verdict's conditions come first, then the warnings, and each leaves the next a line.
    needed = _fitted(needed, room - min(len(warnings), 6) - 1)
    warnings = _fitted(warnings, room - len(needed) - 1)
    source = _fitted(source, room - len(needed) - len(warnings))
    return _joined([heading + needed, answer, table, warnings, source + closing])


def wrapped(paragraphs: Iterable[str], most: int | None = None) -> list[str]:
    """The paragraphs as lines of the terminal's width, each cut to `most` lines."""
    wrapper = TextWrapper(
        _WIDTH, subsequent_indent="  ", break_on_hyphens=False, max_lines=most, placeholder=" [...]"
    )
    # A space that does not break keeps a number such as 1 - 2.50e-09 on one line.
    whole = (formatting.SCIENTIFIC.sub(lambda n: n[0].replace(" ", _GLUE), p) for p in paragraphs)
    return [line.replace(_GLUE, " ") for paragraph in whole for line in wrapper.wrap(paragraph)]


def _fitted(paragraphs: list[str], room: int) -> list[str]:
    """Within so many lines. Every paragraph is shortened before any is left out."""
    room = max(room, 1)
    for most in (None, 3, 2, 1):
        if len(lines := wrapped(paragraphs, most)) <= room:
            return lines
    return [*lines[: room - 1], f"[...] and {len(lines) - room + 1} more."]


def _joined(paragraphs: list[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _tally(found: Findings) -> str:
    counts = Counter(check.status for check in found.checks)
    listed = (f"{counts[s]} {s}" for s in ("failed", "passed", "not tested") if counts[s])
    return f"Assumptions: {', '.join(listed)}." if counts else ""


def _details(found: Findings) -> list[list[str]]:
    leading, further = [row for row in found._rows if row.leads], wording.further(found)
    closing = [wording.sampler_summary(found), *([str(found.check)] if found.check else [])]
    absent = ", ".join(row.label.partition(",")[0] for row in wording.absent(found))
    notes = wording.footnotes(found, further)
    notes += [f"Not applicable here: {absent}. The JSON and .table say why."] * bool(absent)
    quantity = "Failure probability, 1 - R" if found._near_one else "R"
    return [
        ["Assumptions", *wrapped(map(_assumption, wording.assumptions(found)))],
        wrapped([*wording.design(found), *wording.dependence(found)]),
        wrapped(f"{words} Bound on R: {bound}." for words, bound in wording.evidence(found)),
        _parts(found),
        _methods(found, leading, f"{quantity}, {found.side}"),
        _families(found),
        wrapped([*closing, *found._notes, *wording.footnotes(found, leading)]),
        _methods(found, further, "Other methods", by_school=False),
        wrapped(notes),
    ]


def _assumption(cells: dict[str, str]) -> str:
    standing = cells["status"] + ", decides" * (cells["decides"] == "yes")
    line = f"- {cells['premise']} [{cells['name']}: {standing}]. {cells['message']}"
    if cells["bound"] and not cells["kind"]:
        return f"{line} With {cells['looser']}, the bound is {cells['bound']}."
    return line


def _model(found: Findings) -> Iterator[str]:
    problem, structure = found._problem, found._problem._structure
    yield from wording.formulas(problem)
    for side, one in problem._sides.items():
        yield (
            f"{side}: {one!r}"
            if isinstance(one, Sample)
            else f"{side}: {structure.families[side]!r}, known"
        )
    yield from wording.joining(problem)
    if structure.paired:
        yield "paired: row by row, through a Gaussian copula"
    chosen = [f"{key} ~ {prior!r}" for key, prior in found._prior.items()]
    if is_external(found.posterior):
        yield "prior: that of your own model"
    else:
        yield f"prior: {', '.join([*chosen, 'else the default']) if chosen else 'the default'}"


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


def _parts(found: Findings) -> list[str]:
    rows = [
        [part["part"], f"{part['variance_share']:.0%}", f"{part['uncertainty_share']:.0%}"]
        for part in records.parts(found)
    ]
    return _aligned([["Part", "share of the scatter", "of the uncertainty"], *rows]) if rows else []


def _families(found: Findings) -> list[str]:
    rows = [cells for cells, _ in wording.family_rows(found)]
    bound = f"{formatting.percent(found.level)} confidence: R at least"
    return _aligned([["Family", "weight", bound, "index", ""], *rows]) if rows else []
