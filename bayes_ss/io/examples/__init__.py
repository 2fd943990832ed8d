"""Published measurements, each with the model that its source uses."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Example:
    stress: str
    strength: str
    source: str
    reading: dict[str, str] = field(default_factory=dict)
    strength_group: str | None = None  # for reading the strength alone
    batch: str | None = None  # the strength's batches
    at: dict[str, float] = field(
        default_factory=dict
    )  # its covariates, and their values in service


EXAMPLES = {
    "insulating-fluid": Example(
        "poisson",
        "exponential",
        "Breakdown times of an insulating fluid at 38 kV, cut to whole minutes, and at 36 kV. "
        "Nelson (1970), as used by Barbiero.",
    ),
    "wind-speed": Example(
        "weibull(shape=2.8)",
        "weibull(shape=2.6)",
        "Daily wind speed in 0.1 m/s. Royal Netherlands Meteorological Institute, as printed by "
        "Obradović, Jovanović and Milošević.",
    ),
    "repair-runoff": Example(
        "exponential",
        "gamma",
        "Repair times, Chhikara and Folks (1989), and runoff amounts, Folks and Chhikara (1978).",
    ),
    "leukaemia-remission": Example(
        "weibull",
        "weibull",
        "Weeks of remission for the control group (stress) and under 6-MP (strength), with the "
        "trial's pairing ignored. Freireich et al. (1963).",
        {"stress_group": "control"},
        strength_group="6-MP",
    ),
    "graphite-epoxy": Example(
        "700",
        "normal",
        "Compressive strength of a composite in MPa, from 3 batches at 3 temperatures in °F. "
        "Shyprykevich (1989), as used by Vangel (1996), from NIST Dataplot. The source has no "
        "loads: the example's load and service temperature are chosen for illustration.",
        batch="batch",
        at={"temperature_F": 75},
    ),
}


def example_file(name: str) -> Path:
    from frequentist.distributions import match_name

    name = match_name("example", name, list(EXAMPLES))
    return Path(__file__).with_name(f"{name.replace('-', '_')}.csv")


def example(name: str) -> Any:
    """A problem with published data. docs/files.md credits the sources.

    Args:
        name: "insulating-fluid", "wind-speed", "repair-runoff", the censored
            "leukaemia-remission", or "graphite-epoxy", which has batches and temperatures and a
            load chosen for illustration.

    Returns:
        The `Problem`, with the families that its source uses.

    >>> import bayes_ss as ss
    >>> ss.example("insulating-fluid").strength
    Sample(15 values, Exponential())
    """
    from bayes_ss.io.reading import read_samples
    from frequentist import Problem
    from frequentist.distributions import parse_side

    file = example_file(name)
    chosen = EXAMPLES[file.stem.replace("_", "-")]
    stress = parse_side(chosen.stress)
    sides = ("strength",) if isinstance(stress, float) else ("stress", "strength")
    kept = [*filter(None, [chosen.batch]), *chosen.at]
    read: Any = read_samples(file, sides=sides, keep=kept, **chosen.reading)  # type: ignore[arg-type]
    others = read.strength.others
    strength = read.strength.sample(
        chosen.strength,
        batch=others[chosen.batch] if chosen.batch else None,
        covariates={name: others[name] for name in chosen.at},
    )
    return Problem(read.stress.sample(stress) if read.stress else stress, strength.at(chosen.at))
