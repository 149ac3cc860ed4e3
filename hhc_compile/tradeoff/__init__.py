"""The trade-off between one term of the objective and the rest of it.

Throughout, `term` and `rest` are the two amounts with the sign that makes less better. Solves find
sets of routes (`questions`). Each set gives a whole curve by LP (`curves`), and the front is the
lower edge of all curves (`envelope`). The `sieve` goes through the sets of routes that no weight
selects. The bounds of both say how much of the front is proven (`proof`).
"""

from hhc_compile.tradeoff.result import Front, FrontPoint
from hhc_compile.tradeoff.tracing import trace_front

__all__ = ["Front", "FrontPoint", "trace_front"]
