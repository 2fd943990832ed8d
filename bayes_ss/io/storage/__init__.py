"""A posterior as one netCDF file. docs/saving.md defines the format."""

import io
import json
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from bayes_ss import __version__
from bayes_ss.atomic import replacing
from bayes_ss.io.storage.families import OwnFamilyError
from bayes_ss.io.storage.models import describe_model, rebuild_model
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.diagnostics import Diagnostics
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.beliefs import MeanBelief, RangeBelief
from bayes_ss.priors.foreign import KINDS
from bayes_ss.priors.jeffreys import GammaShapeJeffreys, JointJeffreys
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.choice import has_choice
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning
from frequentist.model.problem import Model

FORMAT_VERSION = 2  # each earlier format is this one with fewer keys
_GROUP = "bayes_ss_samples"
_GAMMA_KEY = "default_gamma_prior"
# With AnyOf a belief stays as it was given, since each family makes its own prior of it.
_PRIORS = KINDS | {kind.__name__: kind for kind in (MeanBelief, RangeBelief)}


def save(posterior: Posterior, path: str | os.PathLike[str]) -> None:
    model, samples = describe_model(posterior.problem)
    record = {
        "model": model,
        "prior": {k: {"kind": type(p).__name__, **vars(p)} for k, p in posterior.prior.items()},
        _GAMMA_KEY: "independence",
        "sampler": posterior.sampler,
        "seed": posterior.seed,
        "diagnostics": asdict(posterior.diagnostics),
        "notes": posterior.notes,
    }
    tree = posterior.idata.copy()
    tree[_GROUP] = samples
    tree.attrs |= {
        "bayes_ss_format": FORMAT_VERSION,
        "bayes_ss_version": __version__,
        "bayes_ss": json.dumps(record),
    }
    # HDF5 crashes the interpreter if the disk fills under it, so it writes to memory.
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf")
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def load(path: str | os.PathLike[str], families: Iterable[Any] = ()) -> Posterior:
    """A posterior that `Posterior.save` wrote, with its problem, priors and draws.

    Args:
        path: The netCDF file, from this or any earlier release.
        families: Any of your own `Family` subclasses that it uses, since a file holds no formula.

    Returns:
        The `Posterior`, as it was saved.

    >>> import bayes_ss as ss
    >>> ss.fit(ss.example("wind-speed"), sampler="exact", rng=1).save("fit.nc")
    >>> ss.load("fit.nc").seed
    1
    """
    given = families if isinstance(families, Iterable) else [families]
    own = [family if isinstance(family, type) else type(family) for family in given]
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"Cannot load {path}: there is no such file.")
    try:
        with xr.open_datatree(file, engine="h5netcdf") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"Cannot load {path}: it is not a whole netCDF file ({error}).") from error
    version = tree.attrs.pop("bayes_ss_format", None)
    if version is None:
        raise InputError(f"{path} was not written by Posterior.save. Try arviz.from_netcdf.")
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{path} has format {version}, which needs a later bayes-ss. Upgrade.")
    try:
        record = json.loads(tree.attrs.pop("bayes_ss"))
        problem = rebuild_model(record["model"], tree[_GROUP].to_dataset(), own)
        tree["posterior"]["R_log_odds"], has_choice(problem) and tree["families"]
        prior = {key: _PRIORS[p.pop("kind")](**p) for key, p in record["prior"].items()}
        earlier = [] if _GAMMA_KEY in record else _default_gamma_shapes(problem, prior)
        notes = [
            f'{name} was fitted under "joint-jeffreys", the default when this file was saved. Its '
            "bounds are optimistic for small samples. Fit the problem again for today's default."
            for name in earlier
        ]
        posterior = (Averaged if has_choice(problem) else Posterior)(
            idata=tree.drop_nodes(_GROUP),
            problem=problem,
            prior=prior | dict.fromkeys(earlier, JointJeffreys()),
            sampler=record["sampler"],
            seed=record["seed"],
            diagnostics=Diagnostics(**record["diagnostics"]),
            notes=(*record["notes"], *notes),
        )
    except OwnFamilyError as error:
        raise InputError(f"Cannot load {path}: {error}.") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"Cannot load {path}: its record is damaged ({error!r}).") from error
    for note in notes:
        warn(note, ReliabilityWarning)
    return posterior


def _default_gamma_shapes(problem: Model, prior: dict[str, Any]) -> list[str]:
    terms = proper_log_posterior(problem, prior).terms
    return [term.key for term in terms if isinstance(term.prior, GammaShapeJeffreys)]
