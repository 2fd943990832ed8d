"""The tables of docs/calibration.md, as Markdown, from the measured cells."""

import numpy as np

from tests.calibration.coverage import METHODS, MOST, Rate

_HEADER = (
    "| Case | True 1 − R | Confidence bound overstates, % | Its median "
    "| Credible bound overstates, % | Its median | Replicates |\n|---|---|---|---|---|---|---|"
)


def rates_of(cell):
    return [Rate(**cell[method]) if method in cell else None for method in METHODS]


def _number(x):
    return f"{x:.2g}" if x >= 9.95e-4 else f"{x:.1e}".replace("e-0", "e-")


def _columns(rate):
    if rate is None:
        return "–", "–"
    error = np.sqrt(rate.share * (1 - rate.share) / rate.replicates)
    shown = f"{100 * rate.share:.1f} ± {max(100 * error, 100 / rate.replicates, 0.1):.1f}"
    if rate.silently > MOST:
        shown = f"**{shown}**"
    remarks = [] if rate.warned is None else [f"{rate.warned} of {len(rate.first)} warn"]
    if (refused := rate.refused / rate.replicates) >= 0.01:
        remarks.append(f"{refused:.0%} refused")
    if remarks:
        shown += f" ({'; '.join(remarks)})"
    return shown, "–" if np.isnan(rate.median) else _number(rate.median)


def row(cell):
    rates = rates_of(cell)
    counts = " / ".join(dict.fromkeys(f"{rate.replicates:,}" for rate in rates if rate))
    figures = (text for rate in rates for text in _columns(rate))
    return f"| {' | '.join([cell['name'], _number(cell['failure']), *figures, counts])} |"


def table(cells):
    return "\n".join([_HEADER, *map(row, cells)])


def worst(cells):
    """The cells with a right model in which a bound is above the aim, the highest first."""

    def highest(cell):
        return max(rate.share for rate in rates_of(cell) if rate)

    right = [cell for cell in cells if cell["table"] != "wrong_families"]
    return sorted((cell for cell in right if highest(cell) > MOST), key=highest, reverse=True)


def page(cells):
    """The worst cells, and then each table without them."""
    first = worst(cells)
    parts = {"worst": first}
    for cell in cells:
        if cell not in first:
            parts.setdefault(cell["table"], []).append(cell)
    return {name: table(own) for name, own in parts.items()}
