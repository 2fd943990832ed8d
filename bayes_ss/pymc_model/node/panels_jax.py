"""The method of `panels` for JAX, which needs whole arrays of a fixed size."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from bayes_ss.pymc_model.node.panels import (
    ACCEPTED,
    AIM,
    MARGIN,
    NEGLIGIBLE,
    REMOTE,
    UNRESOLVED,
    ZERO,
    Table,
    table,
)


def _rule(rules: Table, low: Any, width: Any) -> tuple[Any, Any]:
    """Nodes and weights on the last axis, for panels of shape (panels, rows)."""
    last = len(rules.offsets) - 1
    level = jnp.where(width == 0, last, jnp.clip(jnp.log2(width) + 0.5, 0, last - 1)).astype(int)
    origin, unit = jnp.where(width == 0, 0, low), jnp.where(width == 0, low, width)
    nodes = origin[..., None] + unit[..., None] * jnp.asarray(rules.offsets)[level]
    return nodes, width[..., None, None] * jnp.asarray(rules.weights)[level]


def _measure(rules: Table, integrand: Any, low: Any, width: Any) -> tuple[Any, ...]:
    nodes, weights = _rule(rules, low, width)
    outer, inner = integrand(nodes)
    known = outer + inner < jnp.inf
    terms = jnp.where(known & (outer + inner > ZERO), outer + inner, -jnp.inf)

    def larger(values: Any) -> Any:
        return jnp.maximum(values[..., 1:], values[..., :-1])

    doubt = jnp.where(known[..., 1:] != known[..., :-1], larger(terms), -jnp.inf).max(-1)
    gaps, heights = (
        jnp.abs(jnp.diff(nodes)) - (len(rules.offsets) > 2),
        larger(outer) + larger(inner),
    )
    open_gap = known[..., 1:] & known[..., :-1] & (gaps > 0) & (heights > ZERO)
    bound = jnp.where(open_gap, heights + jnp.log(gaps), -jnp.inf).max(-1)
    top = jnp.maximum(terms.max(-1), ZERO)
    sums = (weights * jnp.exp(terms - top[..., None])[..., None, :]).sum(-1)
    value = top + jnp.log(jnp.maximum(sums[..., 0], 0))
    error = jnp.maximum(top + jnp.log(jnp.abs(sums[..., 1:]).max(-1)), doubt)
    error = jnp.maximum(error, jnp.where(bound > value + UNRESOLVED, bound + MARGIN, -jnp.inf))
    return low, width, value, error, terms


def _survey(panels: tuple[Any, ...]) -> tuple[Any, Any]:
    total, error = jax.nn.logsumexp(panels[2], axis=0), panels[3].max(0)
    size = jnp.where(total > -jnp.inf, jnp.abs(total), 0)
    aim = jnp.log(AIM + 1e-14 * size) + 1e-12 * size
    return total, jnp.where(error == -jnp.inf, error, error - total - aim)


def chooser(integrand: Callable[..., Any], discrete: bool) -> Callable[..., Any]:
    rules = table(discrete)

    def choose(*inputs: Any) -> tuple[Any, Any]:
        reach, *parameters = jax.lax.stop_gradient(inputs)
        shape, rows = jnp.shape(reach), jnp.arange(jnp.size(reach))

        def on_panels(nodes: Any) -> list[Any]:
            parts = integrand(nodes.swapaxes(1, 2).reshape(-1, *shape), *parameters)
            return [x.reshape(len(nodes), -1, rows.size).swapaxes(1, 2) for x in parts]

        def split(state: Any) -> Any:
            count, panels = state
            worst = panels[3].argmax(0)
            low, width = panels[0][worst, rows], panels[1][worst, rows]
            far = width == 0
            lows = jnp.where(
                far,
                jnp.stack([2 * low, jnp.minimum(low, 2 * low)]),
                jnp.stack([low, low + width / 2]),
            )
            widths = jnp.stack([width / 2, jnp.where(far, jnp.abs(low), width / 2)])
            halves, busy = _measure(rules, on_panels, lows, widths), _survey(panels)[1] > 0
            # A settled row writes beyond the table, which drops the write.
            slots = jnp.where(busy, jnp.stack([worst, count + 0 * worst]), rules.capacity)
            pairs = zip(panels, halves, strict=True)
            return count + 1, tuple(old.at[slots, rows].set(new, mode="drop") for old, new in pairs)

        layout = jnp.array([[-1.0, -1, 0, 1], [0, 1, 1, 0]])[..., None] * jnp.ravel(reach)
        first = _measure(rules, on_panels, *layout)
        panels = tuple(
            jnp.full((rules.capacity, *x.shape[1:]), blank).at[:4].set(x)
            for x, blank in zip(first, (0.0, 0.0, -jnp.inf, -jnp.inf, -jnp.inf), strict=True)
        )
        _, panels = jax.lax.while_loop(
            lambda state: (state[0] < rules.capacity) & (_survey(state[1])[1] > 0).any(),
            split,
            (4, panels),
        )
        total, excess = _survey(panels)
        nodes, weights = _rule(rules, *panels[:2])
        nodes, weights, terms = (
            x.swapaxes(1, 2).reshape(-1, rows.size) for x in (nodes, weights[..., 0, :], panels[4])
        )
        shares = jnp.nan_to_num(jnp.abs(weights) * jnp.exp(terms - total))
        kept = shares > NEGLIGIBLE
        nodes = jnp.where(kept, nodes, jnp.where(kept.any(0), nodes[shares.argmax(0), rows], 0))
        failed = (excess > jnp.log(ACCEPTED)) & (jnp.maximum(total, panels[3].max(0)) > REMOTE)
        weights = jnp.where(failed, jnp.nan, jnp.where(kept, weights, 0))
        return nodes.reshape(-1, *shape), weights.reshape(-1, *shape)

    return choose
