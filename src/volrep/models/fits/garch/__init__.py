"""A GARCH-type model at its estimates, in numbers. `Fit` and `RangeFit` put them into tables."""
