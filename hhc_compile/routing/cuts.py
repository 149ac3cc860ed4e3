"""Subset-row cuts: of any three patients, at most one chosen route serves two or more."""

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Sparse

_MOST_CUTS = 40
_MOST_FOR_A_PATIENT = 8
_WORTH_ADDING = 1.02


def violated_cuts(serves: Sparse, shares: Floats) -> Sparse:
    """Rows, each at most 1, that `shares` of the routes break. `serves` is [patient, route]."""
    used = np.flatnonzero(shares > 1e-6)
    member = serves[:, used].toarray()
    weighted = member * shares[used]
    pairs = weighted @ member.T
    found = []
    for first in range(len(member)):
        all_three = (weighted * member[first]) @ member.T
        sums = np.triu(pairs[first][:, None] + pairs[first] + pairs - 2 * all_three, 1)
        sums[: first + 1] = 0.0
        found += [(-sums[j, k], first, j, k) for j, k in np.argwhere(sums > _WORTH_ADDING).tolist()]
    triples: list[list[int]] = []
    uses = np.zeros(len(member), int)
    for _, *triple in sorted(found):
        if len(triples) < _MOST_CUTS and uses[triple].max() < _MOST_FOR_A_PATIENT:
            uses[triple] += 1
            triples.append(triple)
    entries = (
        np.ones(3 * len(triples)),
        np.ravel(triples).astype(int),
        3 * np.arange(len(triples) + 1),
    )
    cuts = sparse.csr_array(entries, (len(triples), len(member))) @ serves
    cuts.data //= 2
    cuts.eliminate_zeros()
    return cuts
