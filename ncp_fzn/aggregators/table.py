"""The aggregators by their names in ncp.mzn, without "ncp_" and "_float"."""

from __future__ import annotations

from ncp_fzn.aggregators.arg_extremum import ArgMax, ArgMin
from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.cvar import Cvar
from ncp_fzn.aggregators.extremum import LexMax, LexMin, Max, Min
from ncp_fzn.aggregators.median import Median
from ncp_fzn.aggregators.product import Product
from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.aggregators.quantile import Quantile
from ncp_fzn.aggregators.spread import StandardDeviation, Variance
from ncp_fzn.aggregators.sum import Count, Total
from ncp_fzn.ir.builder import Aggregator

_TABLE: tuple[type[Aggregator], ...] = (
    Exists,
    Forall,
    Min,
    Max,
    LexMin,
    LexMax,
    ArgMin,
    ArgMax,
    Count,
    Total,
    Product,
    Average,
    Variance,
    StandardDeviation,
    Median,
    Quantile,
    Cvar,
)

AGGREGATORS = {kind.name: kind for kind in _TABLE}
