"""`bayes-ss simulate` and `bayes-ss plan`."""

import argparse
import json
import math
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from bayes_ss.cli.model_options import add_evidence_options

SIDES = "stress", "strength"
_PASSED_ON = "n m known shared ties level side draws resamples replicates workers"


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="measure the bias and coverage of methods on simulated samples",
        description="Measure methods on samples from known distributions. Lists of sizes and "
        "of parameter values give every combination.",
    )
    parser.set_defaults(run=_simulate)
    _add_model(parser, "true")
    add = parser.add_argument_group("study").add_argument
    several: dict[str, Any] = {"action": "extend", "nargs": "+"}
    add("-n", "--n", type=int, **several, help="the stress sample's sizes")
    add("-m", "--m", type=int, **several, help="the strength sample's sizes (default: equal to n)")
    add("--vary", metavar="NAME=LIST", default=[], **several, help="such as stress_rate=1,2,3")
    add(
        "--methods",
        metavar="NAME",
        **several,
        help="mle, umvue, bayes, bayes-hdi, or any interval method of report (default: mle auto)",
    )
    _add_settings(parser, "10000", "two-sided")

    parser = commands.add_parser(
        "plan",
        help="find the sample sizes that a test needs",
        description="Find the smallest samples that give an interval of some width, or that are "
        "likely to demonstrate a target reliability.",
    )
    parser.set_defaults(run=_plan)
    _add_model(parser, "usual if the true family is one of those, else true")
    add = parser.add_argument_group("goal", "Give --width or --target.").add_argument
    add("--width", type=float, help="the interval's mean width")
    add("--target", type=float, metavar="R", help="what the lower limit must reach")
    add("--chance", type=float, metavar="P", help="of reaching the target (default 0.8)")
    add(
        "--method",
        metavar="NAME",
        help="an interval method, or bayes (default: auto, or bayes with a prior)",
    )
    add("-n", "--n", type=int, help="fix the stress sample's size")
    add("-m", "--m", type=int, help="fix the strength sample's size")
    add("--ratio", type=float, help="m / n, if neither is fixed (default 1)")
    add("--max-size", type=int, metavar="N", help="the largest sample to try (default 10000)")
    _add_settings(
        parser, "2000, or 500 if two families are open", "two-sided for a width, lower for a target"
    )


def _add_model(parser: argparse.ArgumentParser, family: str) -> None:
    parser.set_defaults(stress_steps=None, strength_steps=None)
    add = parser.add_argument_group(
        "model",
        'A FAMILY has the true value of every parameter: "weibull(shape=2.6, scale=800)". One '
        'with a step, as "normal(mu=300, sigma=30).largest_of(100)", is known and not sampled.',
    ).add_argument
    add("--stress", metavar="FAMILY", help="the true stress, or a fixed load")
    add("--strength", metavar="FAMILY", help="the true strength, or a fixed one")
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add(
        "--family",
        metavar="FAMILY",
        **several,
        help="what the analysis will take: usual, as a report does if none is named; true; or as "
        f'"normal or weibull". For one side write strength=usual (default: {family})',
    )
    add("--known", metavar="NAME", **several, help="not estimated, such as strength_shape")
    add("--shared", metavar="NAME", **several, help="a parameter common to both sides")
    add("--ties", help="when counts are equal: fail (default), survive or half")
    add_evidence_options(parser, SIDES)
    add = parser.add_argument_group(
        "any other model",
        "In place of --stress and --strength, repeat the test of a fit that report --save wrote, "
        "with its batches, conditions, steps, parts and modes, but not its prior.",
    ).add_argument
    add("--like", metavar="FILE", help="the saved fit")
    add(
        "--truth",
        metavar="NAME=VALUE",
        **several,
        help='strength_sigma=4,8 or "strength=normal(mu=100, sigma=5)" (default: the MLE)',
    )
    add = parser.add_argument_group(
        "test", 'Each is for the strength, unless written like "stress=type1(100)" or stress=3.'
    ).add_argument
    add(
        "--censoring",
        metavar="KIND",
        **several,
        help='"type1(100)" stops at 100, "type2(5)" at the fifth failure; or "left(90)", '
        '"binned(5)", "pass-fail(90, 100, 110)", "progressive(2, 0, 3)"',
    )
    add("--truncated", metavar="LOW:HIGH", **several, help="only these units are seen, as 450:")
    add("--batch-sd", metavar="SD", **several, help="of the batches' effect on the location")
    add("--batches", metavar="N", **several, help="how many batches share the sample")
    add("--batch-size", metavar="N", **several, help="or how many units each batch has")
    add("--correlation", type=float, metavar="RHO", **several, help="makes the two samples pairs")


def _add_settings(parser: argparse.ArgumentParser, replicates: str, side: str) -> None:
    add = parser.add_argument_group("settings").add_argument
    add("--level", type=float, help="of every interval (default 0.95)")
    add("--side", help=f"two-sided, lower or upper (default {side})")
    add("--replicates", type=int, metavar="N", help=f"default {replicates}")
    add("--draws", type=int, metavar="N", help="posterior draws per replicate (default 1000)")
    add("--resamples", type=int, metavar="N", help="bootstrap resamples (default 999)")
    add("--workers", type=int, metavar="N", help="the most processes (default: one per core)")
    add("--seed", type=int, metavar="N", help="repeats a run; by default a new one is reported")
    add("--json", action="store_true", help="print JSON in place of the text")


def _simulate(args: argparse.Namespace) -> None:
    from bayes_ss.report.simulation import cells, study_text
    from bayes_ss.studies.simulation import simulate

    options = _options(args, "methods", _pairs("--vary", args.vary, "stress_rate=1,2,3"))
    options |= {size: _one_or_list(options[size]) for size in ("n", "m") if size in options}
    study = simulate(**options)
    print(_json(study.attrs | {"cells": cells(study)}) if args.json else study_text(study))


def _plan(args: argparse.Namespace) -> None:
    from bayes_ss.report.simulation import plan_text
    from bayes_ss.studies.simulation import plan

    found = plan(**_options(args, "width target chance method ratio max_size", {}))
    print(_json(asdict(found)) if args.json else plan_text(found))


def _options(args: argparse.Namespace, own: str, varied: dict[str, str]) -> dict[str, Any]:
    """Only what was given, so that the functions' defaults are the only ones."""
    from bayes_ss.cli.evidence import field_of, prior_of

    model = _model(args, varied)
    options = {name: getattr(args, name) for name in f"{_PASSED_ON} {own}".split()}
    options["correlation"] = _one_or_list(args.correlation) if args.correlation else None
    for name in ("family", "censoring", "truncated", "batch_sd", "batches", "batch_size"):
        options[name] = _by_side(name, getattr(args, name))
    options |= {"prior": prior_of(args, _fitted(model)) or None, "field": field_of(args)}
    options |= model | {"rng": args.seed}
    return {name: value for name, value in options.items() if value is not None}


def _fitted(model: dict[str, Any]) -> dict[str, Any]:
    """For each side that can have earlier tests, the family in which to read them."""
    if "strength" not in model:
        return model["stress"]._structure.families
    sides = {side: model[side] for side in SIDES if getattr(model[side], "domains", None)}
    return {side: one.given(**dict.fromkeys(one.domains)) for side, one in sides.items()}


def _one_or_list(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def _by_side(name: str, texts: list[str]) -> Any:
    """A dict by side; or one value, for the sides that the function takes by default."""
    from frequentist.errors import InputError

    option, found = f"--{name.replace('_', '-')}", dict[str, list[Any]]()
    for text in texts:
        named = re.fullmatch(r"\s*((?:stress|strength)\w*)\s*=(.*)", text)
        side, value = named.groups() if named else ("", text)
        if not side and len(texts) > 1:
            side = "strength"
        if side in found and name in ("family", "censoring", "truncated"):
            raise InputError(f"{option} is given twice for the {side}. Keep one.")
        try:
            found.setdefault(side, []).append(_READERS.get(name, int)(value))
        except ValueError:
            example = {"truncated": "450: or 450:600", "batch_sd": "2.5"}.get(name, "3")
            raise InputError(f"Cannot read {option} {text!r}. Write it as {example}.") from None
    by_side = {side: _one_or_list(values) for side, values in found.items()}
    return by_side.get("", by_side or None)


def _limits(text: str) -> tuple[float | None, ...]:
    from bayes_ss.cli.sides import limits

    return tuple(None if end is None else float(end) for end in limits(text))


_READERS: dict[str, Callable[[str], Any]] = {
    "family": str.strip,
    "censoring": str,
    "truncated": _limits,
    "batch_sd": float,
}


def _pairs(option: str, texts: list[str], example: str) -> dict[str, str]:
    from frequentist.errors import InputError

    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value or not name or "(" in name:
            raise InputError(f"Cannot read {option} {text!r}. Write it as {example!r}.")
        if name in found:
            raise InputError(f"{option} names {name} twice. Keep one.")
        found[name] = value
    return found


def _model(args: argparse.Namespace, varied: dict[str, str]) -> dict[str, Any]:
    """The two true distributions; or a saved fit's model, and the truth."""
    from frequentist.distributions import parse_side
    from frequentist.errors import InputError

    if args.stress and args.strength and not (args.like or args.truth):
        return _families(args, varied)
    if not args.like or args.stress or args.strength or varied:
        raise InputError("Give --stress and --strength; or else --like, with any --truth.")
    from bayes_ss import load

    truth = {
        name: parse_side(text) if text[0].isalpha() else _one_or_list(_numbers("--truth", text))
        for name, text in _pairs("--truth", args.truth, "strength_sigma=4,8").items()
    }
    return {"stress": load(args.like).problem, "truth": truth}


def _numbers(option: str, text: str) -> list[float]:
    from frequentist.errors import InputError

    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"In {option}, {text!r} is not a list such as 0.5,1,2.") from None


def _families(args: argparse.Namespace, varied: dict[str, str]) -> dict[str, Any]:
    from bayes_ss.cli.sides import written_side
    from frequentist.errors import InputError, unknown_name

    written = (written_side(args, side) for side in SIDES)
    families = {side.name: side.known() for side in written}
    places = {
        f"{side}_{p}": (side, p)
        for side, one in families.items()
        for p in getattr(one, "domains", ())
    }
    for name, text in varied.items():
        if name not in places:
            raise unknown_name("parameter", name, places)
        side, parameter = places[name]
        if parameter in families[side].known:
            raise InputError(f"{name} is in both --{side} and --vary. Keep one.")
        values = _numbers("--vary", text)
        families[side] = type(families[side])(**families[side].known, **{parameter: values})
    return families


def _json(content: Any) -> str:
    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and math.isnan(value) else value

    return json.dumps(strict(content), indent=2, allow_nan=False)
