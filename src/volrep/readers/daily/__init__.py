"""The last stage for daily prices, which `prices` runs.

`dated_rows` and `trading_days` give each row its day, and `price_table` its numbers. `returns`
makes an index of returns. `checks` applies the rules for faulty rows, with `repeats`, `padding`
and `splits`. `variances` tells realized variance from prices, and finds its units.
"""
