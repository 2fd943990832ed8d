"""The printed cells that are known to differ from ours. docs/tables.md says why."""

KNOWN = {}


def unexplained(cells):
    differing = cells[cells["differs"]]
    places = differing[["table", "figure", "setting"]].itertuples(index=False)
    return differing.loc[[setting not in KNOWN.get((t, f), ()) for t, f, setting in places]]
