"""A posterior as one netCDF file. docs/saving.md defines the format."""

import hashlib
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
from bayes_ss.io.storage.models import Reader, Writer, refuse_unstored
from bayes_ss.io.storage.priors import describe_prior, rebuild_prior
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.diagnostics import Diagnostics
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.jeffreys import GammaShapeJeffreys, JointJeffreys
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist import Check
from frequentist.choice import has_choice
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning
from frequentist.model import Model

FORMAT_VERSION = 3  # each earlier format is this one with fewer keys
_GROUP = "bayes_ss_samples"
# The file ends with this and the SHA-256 of all before it. netCDF's readers pass over both.
_SEAL = b"\nbayes-ss sha256 "
_DAMAGED = "it is damaged, or was changed after it was saved, as its checksum does not hold"
_GAMMA_KEY = "default_gamma_prior"


def save(posterior: Posterior, path: str | os.PathLike[str]) -> None:
    refuse_unstored(posterior, "idata problem prior sampler seed diagnostics notes checks")
    writer = Writer()
    record = {
        "model": writer.model(posterior.problem),
        "prior": {key: describe_prior(one, writer.earlier) for key, one in posterior.prior.items()},
        _GAMMA_KEY: "independence",
        "sampler": posterior.sampler,
        "seed": posterior.seed,
        "diagnostics": asdict(posterior.diagnostics),
        "notes": posterior.notes,
        "checks": [vars(one) | {"category": one.category.__name__} for one in posterior.checks],
    }
    tree = posterior.idata.copy()
    tree[_GROUP] = xr.Dataset(writer.columns)
    tree.attrs |= {
        "bayes_ss_format": FORMAT_VERSION,
        "bayes_ss_version": __version__,
        "bayes_ss": json.dumps(record, default=lambda number: number.item()),
    }
    # HDF5 crashes the interpreter if the disk fills under it, so it writes to memory.
    content = io.BytesIO()
    try:
        tree.to_netcdf(content, engine="h5netcdf")
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot write {path}: netCDF cannot hold the draws. {error}") from error
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue() + _seal(content.getvalue()))


def _seal(content: bytes) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def _opened(path: str | os.PathLike[str]) -> xr.DataTree:
    """The file's groups, once its checksum and format are found to be right."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"Cannot load {path}: there is no such file.")
    # The checksum comes first, since HDF5 can hang or crash on a damaged file.
    content, size = file.read_bytes(), len(_seal(b""))
    sealed = content[-size:].startswith(_SEAL)
    if sealed and content[-size:] != _seal(content[:-size]):
        raise InputError(f"Cannot load {path}: {_DAMAGED}.")
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"Cannot load {path}: it is not a whole netCDF file ({error}).") from error
    version = tree.attrs.pop("bayes_ss_format", None)
    if version is None:
        raise InputError(f"{path} was not written by Posterior.save. Try arviz.from_netcdf.")
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{path} has format {version}, which needs a later bayes-ss. Upgrade.")
    if int(version) >= 3 and not sealed:
        raise InputError(f"Cannot load {path}: {_DAMAGED}.")
    return tree


def _check(record: dict[str, Any]) -> Check:
    kinds = [ReliabilityWarning]
    for kind in kinds:
        kinds += kind.__subclasses__()
    named = (kind for kind in kinds if kind.__name__ == record["category"])
    record["category"] = next(named, ReliabilityWarning)
    return Check(**record)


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
    tree = _opened(path)
    try:
        record = json.loads(tree.attrs.pop("bayes_ss"))
        reader = Reader(tree[_GROUP].to_dataset(), own)
        problem = reader.model(record["model"])
        tree["posterior"]["R_log_odds"], has_choice(problem) and tree["families"]
        prior = {key: rebuild_prior(one, reader.earlier) for key, one in record["prior"].items()}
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
            checks=tuple(map(_check, record.get("checks", ()))),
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
