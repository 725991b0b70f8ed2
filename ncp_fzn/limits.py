"""The sizes beyond which the solver cannot work. Each stands here once, with its reason."""

from typing import Final

# The engine.

# Int variables stay strictly within this magnitude, so the difference of two fits in 64 bits.
INT_LIMIT: Final = 1 << 62
# A watcher packs a view and a clause's offset into one word. Memory runs out before the views do.
VIEW_BITS: Final = 30
# A lazy reason packs a propagator's number and its payload into one word.
PROPAGATOR_BITS: Final = 28
