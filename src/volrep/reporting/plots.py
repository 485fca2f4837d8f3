"""One colour-blind-safe style, and the plots that several notebooks draw."""

from volrep.plotting.plots import (
    GREY,
    acf,
    bars,
    forest,
    intervals,
    panels,
    qq,
    series,
    value_at_risk,
)

__all__ = ["GREY", "acf", "bars", "forest", "intervals", "panels", "qq", "series", "value_at_risk"]
