"""How much of a model to compile, so that a large day costs no stops x stops x vehicles.

A small day is compiled whole. On a large one, one vehicle of each sort gets all its arcs. The
others get their arcs from the start and to the end, and a few at each stop, which show whose values
they share.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints
from hhc_compile.compiler.environment import Environment
from hhc_compile.routing.declined import Declined, TooLarge
from hhc_compile.routing.model import END, FIRST_STOP, START
from hhc_compile.routing.recognise.chain import Recognition, read_model
from hhc_compile.routing.recognise.network import Network

# In arcs, of all vehicles together. Each takes about a kilobyte while it is read.
WHOLE_UP_TO = 1_500_000
_MOST_ARCS = 6_500_000
_MOST_STOPS = 2100
_SHIFTS = (1, -1, 7)
_ROUNDS = 4


def recognise(environment: Environment) -> Recognition:
    """Raises Declined if the rows make no routes, or if the day is too large."""
    network = Network(environment)
    if not (network.stops and network.vehicles):
        raise Declined.because("there are no stops or no vehicles, and so no routes to search")
    is_sampled = np.zeros(network.vehicles, bool)
    if is_whole(network) and network.stops <= _MOST_STOPS:
        return read_model(network, environment, is_sampled)
    is_sampled[1:] = True
    for _ in range(_ROUNDS):
        if network.stops > _MOST_STOPS:
            raise _too_large(
                network, f"it takes up to {_MOST_STOPS:,} stops, not {network.stops:,}"
            )
        if (~is_sampled).sum() * network.nodes**2 > _MOST_ARCS:
            break
        found = read_model(network, environment.on_arcs(_cells(network, is_sampled)), is_sampled)
        if not found.unmatched:
            return found
        is_sampled[_one_of_each_sort(found)] = False
        del found
    reason = f"{network.vehicles} vehicles differ in too many arcs between {network.stops:,} stops"
    raise _too_large(network, reason)


def is_whole(network: Network) -> bool:
    return network.nodes**2 * network.vehicles <= WHOLE_UP_TO


def _too_large(network: Network, reason: str) -> Exception:
    hint = "Split the instance, or give vehicles fewer different speeds and costs."
    return TooLarge.because(reason, network.environment.instance.locate(), hint)


def _cells(network: Network, is_sampled: Bools) -> Ints:
    stops = np.arange(FIRST_STOP, network.nodes)
    tails = np.concatenate([np.full(len(stops) + 1, START), np.tile(stops, 1 + len(_SHIFTS))])
    heads = np.concatenate(
        [[END], stops, np.full(len(stops), END), *(np.roll(stops, n) for n in _SHIFTS)]
    )
    every = np.indices((network.nodes, network.nodes)).reshape(2, -1)
    sample = np.unique(np.array([tails, heads]), axis=1)
    cells = []
    for vehicle, sampled in enumerate(is_sampled):
        arcs = sample if sampled else every
        cells.append(network.cells(np.full(arcs.shape[1], vehicle), *arcs))
    return np.concatenate(cells)


def _one_of_each_sort(found: Recognition) -> list[int]:
    """Among the unmatched vehicles, one for each set of values on the sampled arcs."""
    sorts: dict[bytes, int] = {}
    for kind in found.model.kinds:
        if (vehicle := int(kind.vehicles[0])) in found.unmatched:
            tables = [kind.cost, *(link.leg for link in kind.links), *(t.arcs for t in kind.totals)]
            sums = np.array(
                [np.nan_to_num(own.between, posinf=0, neginf=0).sum() for own in tables]
            )
            sorts.setdefault(sums.tobytes(), vehicle)
    return list(sorts.values())
