"""The second stage: where in the cells the wanted series stands.

`sheets`, `calendars` and `tables` narrow a file down to one table. `header` finds its names, and
`roles` says which column is which, helped by `stamp_columns` for the date and by `side_by_side`
and `stacked` for the series. `layout` holds the result, and `advice` words a refusal.
"""
