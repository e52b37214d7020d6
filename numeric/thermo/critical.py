"""The critical temperature, at which two phases have the same pressure."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..records import starts_group
from ..roots import bracketed_roots
from .comparison import pressure_rounding
from .traces import Traces


def pressure_lead(before: Traces, after: Traces, T: Array) -> Array:
    """p_after - p_before at each pair's T, or 0 where rounding could account for it.

    Only its sign is exact: a lead that interpolation shows clearly is not computed afresh.
    """
    (_, behind, error), (_, ahead, other_error) = before.interpolated(T), after.interpolated(T)
    lead = ahead - behind
    # Nodes are only roughly settled, and pressures carry rounding far below this share.
    doubt = error + other_error + 1e-9 * (abs(ahead) + abs(behind))
    if len(close := np.flatnonzero(abs(lead) <= doubt)):
        false, true = before[close].near(T[close]), after[close].near(T[close])
        exact = true.own_p - false.own_p
        lead[close] = np.where(abs(exact) > pressure_rounding(false, true), exact, 0.0)
    return lead


def critical_temperature(
    before: Traces, after: Traces, low: Array, high: Array, on_heating: bool = False
) -> tuple[Array, Array]:
    """For each pair, the first T on cooling through the range at which `after` takes the lead.

    It is NaN if there is none. Also returns where `after` is the deeper phase from the start:
    there the temperature is not a crossing, but the edge of the range in which both exist.
    """
    low = np.maximum(low, np.maximum(before.low, after.low))
    high = np.minimum(high, np.minimum(before.high, after.high))
    pair, T = _nodes_of_both(before, after, low, high)
    order = np.lexsort((T if on_heating else -T, pair))
    pair, T = pair[order], T[order]
    lead = pressure_lead(before[pair], after[pair], T)
    leading = np.flatnonzero(lead > 0)
    past = leading[starts_group(pair[leading])]
    T_c, from_start = np.full(len(low), np.nan), np.zeros(len(low), bool)
    T_c[pair[past]], from_start[pair[past]] = T[past], starts_group(pair)[past]
    past = past[~from_start[pair[past]]]
    short, crossing = past - 1, pair[past]

    def lead_and_slope(index: Array, T: Array) -> tuple[Array, Array]:
        false, true = before[crossing[index]].near(T), after[crossing[index]].near(T)
        return true.own_p - false.own_p, (true.own_w - false.own_w) / T

    secant = T[short] + (T[past] - T[short]) * lead[short] / (lead[short] - lead[past])
    T_c[crossing] = bracketed_roots(lead_and_slope, T[short], T[past], secant)
    return T_c, from_start


def _nodes_of_both(before: Traces, after: Traces, low: Array, high: Array) -> tuple[Array, Array]:
    """Each pair's ends and the nodes of both traces in between: the pair, and T."""
    overlapping = np.flatnonzero(low < high)
    pairs, temperatures = [overlapping] * 2, [low[overlapping], high[overlapping]]
    for traces in (before, after):
        node, pair = traces.nodes_between(low, high)
        pairs.append(pair)
        temperatures.append(traces.nodes.T[node])
    return np.concatenate(pairs), np.concatenate(temperatures)
