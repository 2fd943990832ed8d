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
    ),
}


def example_file(name: str) -> Path:
    from frequentist.model.families import match_name

    name = match_name("example", name, list(EXAMPLES))
    return Path(__file__).with_name(f"{name.replace('-', '_')}.csv")


def example(name: str) -> Any:
    """A `Problem` with real data: "insulating-fluid", "wind-speed", "repair-runoff", or the
    censored "leukaemia-remission". docs/files.md credits their sources.
    """
    from bayes_ss.reading import read_samples
    from frequentist import Problem

    file = example_file(name)
    chosen = EXAMPLES[file.stem.replace("_", "-")]
    read: Any = read_samples(file, **chosen.reading)  # type: ignore[arg-type]
    return Problem(read.stress.sample(chosen.stress), read.strength.sample(chosen.strength))
