"""Which columns hold the censoring, counts, upper bounds and deviation of each sample."""

from bayes_ss.io.reading import names
from bayes_ss.io.reading.names import Role, key, limit_words, side_of, vocabulary, words
from bayes_ss.io.reading.notation import is_blank
from bayes_ss.io.reading.options import ROLE_NAMES, Extra, Options, extra_flag
from bayes_ss.io.reading.profiles import Profile
from bayes_ss.io.reading.selection import Pick
from bayes_ss.io.reading.table import Table

_COUNTED = vocabulary("weight weights number num failed failures units specimens items repeats")


def is_none(table: Table, name: str) -> bool:
    return key(name) == "none" and not table.matches(name)


def find_extras(
    table: Table, profiles: list[Profile], picks: dict[str, Pick], options: Options
) -> dict[str, dict[Role, Extra]]:
    """Attach every column that bears on a sample to it, or refuse."""
    samples = {pick.column for pick in picks.values()}
    used = samples | {pick.group_column for pick in picks.values()}
    extras = {side: _spread(table, profiles, pick) for side, pick in picks.items()}
    dismissed: set[tuple[Role, str | None]] = set()
    for role, given in options.extras.items():
        for side, text in ((s, text) for s, text in given.items() if s is None or s in picks):
            flag = extra_flag(role, side)
            if is_none(table, text):
                dismissed.add((role, side))
                continue
            name, mark = table.split(text) if role is Role.CENSORING else (text, None)
            column = table.find(name, flag)
            if column in used:
                raise table.source.error(f"{flag} names {table.label(column)}, which is in use.")
            for owner in [side] if side else _owners(table, profiles, column, role, picks, samples):
                extras[owner][role] = Extra(column, flag, True, mark)
    used |= {extra.column for found in extras.values() for extra in found.values()}
    # A column that names no sample is unclear only where the table has several.
    wide = all(pick.group is None and Role.SPREAD not in extras[s] for s, pick in picks.items())
    rivals = samples | {i for i, p in enumerate(profiles) if p.could_be_sample and wide} - used

    for column, profile in enumerate(profiles):
        name = table.header[column]
        role = Role.COUNT if _may_be_counts(name, profile) else profile.role  # type: ignore[assignment]
        if column in used or not profile.filled or role not in ROLE_NAMES:
            continue
        # Naming the column of a kind settles that the look-alikes are something else.
        settled = {s for s in picks if role in extras[s] and extras[s][role].named}
        sides = {s for s in picks if not dismissed & {(role, s), (role, None)}}
        if not sides or (settled and not ("censored" in words(name) and profile.parents)):
            continue
        # It is named after another measurement, as "width_censored" is.
        measured = role is Role.UPPER or any(profiles[i].could_be_sample for i in profile.parents)
        if measured and profile.parents and samples.isdisjoint(profile.parents):
            continue
        among = rivals - {column} if profile.could_be_sample else rivals
        for side in sides & {*_owners(table, profiles, column, role, picks, among, guess=True)}:
            flag = extra_flag(role, side if len(samples) > 1 else None)
            _refuse_unclear(table, column, role, flag, extras[side], picks[side])
            extras[side][role] = Extra(column, flag, False)
    return extras


def _spread(table: Table, profiles: list[Profile], pick: Pick) -> dict[Role, Extra]:
    """The standard deviation of a sample that is given as one mean."""
    own = set(words(table.header[pick.column]))
    if not own & names.MEAN_WORDS:
        return {}
    spreads = {
        i: set(words(table.header[i])) for i, p in enumerate(profiles) if p.role is Role.SPREAD
    }
    fitting = [i for i, found in spreads.items() if own - names.MEAN_WORDS <= found]
    sds = [i for i in fitting or spreads if not spreads[i] & names.SPREAD_WORDS]
    cells = zip(table.columns[pick.column], pick.rows, strict=True)
    single = sum(not is_blank(cell) for cell, wanted in cells if wanted) == 1
    if single and len(sds) == 1:
        return {Role.SPREAD: Extra(sds[0], "", False)}
    if spreads and single:
        cause = "is a mean, and needs one column sd with the standard deviation"
        raise table.source.error(f"{table.label(pick.column)} {cause}.")
    if fitting and (pick.guessed or pick.group):
        raise table.source.error(
            f"{table.label(pick.column)} holds several means, which vary less than single values "
            "do. Choose one row with --where, or give the single values."
        )
    if fitting:
        table.source.warn(f"{table.label(pick.column)} holds means, read as single values.")
    return {}


def _may_be_counts(name: str, profile: Profile) -> bool:
    found = set(words(name))
    # Under "number", cells that never repeat are more likely an index.
    index = found <= {"number", "num"} and profile.distinct == profile.filled
    other = profile.role in (Role.CENSORING, Role.CONDITION)
    return profile.whole and not other and found <= _COUNTED and not index


def _owners(
    table: Table,
    profiles: list[Profile],
    column: int,
    role: Role,
    picks: dict[str, Pick],
    rivals: set[int],
    guess: bool = False,
) -> list[str]:
    """The sides that a column belongs to. A guessed one may belong to a column that is not read."""
    name = table.header[column]
    sizes = {i: len(words(table.header[i])) for i in profiles[column].parents if i in rivals}
    best = [i for i, size in sizes.items() if size == max(sizes.values())]
    owners = None
    if len(best) == 1:
        owners = [side for side, pick in picks.items() if pick.column == best[0]]
    elif len(rivals) == 1:
        owners = list(picks)
    # "stress_failure" may flag the stress, or a strength that is called the failure stress.
    elif side_of(name) and not (
        "stress" in words(name) and limit_words(name) & {"failure", "fail"}
    ):
        owners = [side for side in picks if side == side_of(name)]
    if owners or (guess and owners is not None):
        return owners
    flags = " or ".join(f"{extra_flag(role, side)} {table.option(column)}" for side in picks)
    holds = "censoring" if role is Role.CENSORING else role.value
    raise table.source.error(
        f"{table.label(column)} looks like {holds}, but it is unclear which sample it belongs to. "
        f"Give {flags}, or {extra_flag(role)} none if it holds something else."
    )


def _refuse_unclear(
    table: Table, column: int, role: Role, flag: str, found: dict[Role, Extra], pick: Pick
) -> None:
    label = table.label(column)
    if role in found:
        raise table.source.error(
            f"{table.label(found[role].column)} and {label} both look like {role.value}. Name the "
            f"right one with {flag}, or join them into one column."
        )
    # "frequency" may be that of a test machine, and "n" a number of cycles.
    sure = role is Role.CENSORING or (role is Role.COUNT and Role.SPREAD in found)
    sure = sure or bool({"count", "counts"} & set(words(table.header[column])))
    if role is Role.UPPER and names.lower_name(table.header[column]) == {
        *words(table.header[pick.column])
    }:
        # A start and an end may also be the dates of a life, but those never lack a start.
        sure = "upper" in words(table.header[column]) or any(
            map(is_blank, table.columns[pick.column])
        )
    if not sure:
        raise table.source.error(
            f"{label} may hold {role.value} of the values. Give {flag} {table.option(column)} "
            f"if it does, or {flag} none if it holds something else."
        )
