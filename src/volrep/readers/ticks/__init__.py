"""The last stage for ticks and intraday bars, which `quotes` runs.

`quote_file` finds the layout from the head of a file, and then reads it a block at a time: `blocks`
cuts the columns, and `stamps` reads the times. `checks` applies the rules for faulty quotes.
"""
