"""The four shapes, and the rules that define them. Importing this loads no Numba."""

from typing import Literal, get_args

# A case that has several shapes is named after the first of them in this order.
Shape = Literal["split", "ring", "funnel", "chain"]
SHAPES: tuple[Shape, ...] = get_args(Shape)

RELAY_RATIO = (0.5, 2.0)  # of a relay's second amount to its first
MIN_LEGS = 3  # of a split
MIN_IN_CHAIN = 4  # transfers, which pass through three accounts
MIN_PAYERS = 5  # of a funnel
FUNNEL_RATIO = (0.5, 1.25)  # of what a funnel pays out to what it collected

# From this score on a case is worth a look, and findings that overlap are merged.
NOTABLE = 2.0
