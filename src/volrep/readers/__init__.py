"""From a user's file to a clean table, in stages. `volrep.data` exports what is public.

    bytes    files, frames               archives and size limits; Parquet and Stata
    cells    cells, workbooks, tables    text or a sheet, as the rows of one table
    layout   header, roles, layout       which column is which; `stamp_columns` finds the date,
                                         `side_by_side` and `stacked` the series
    values   dated_rows, price_table     days and numbers; `dates` and `numerals` read one cell
    checks   returns, checks             an index from returns; faulty rows, `repeats` and `splits`

`prices` runs the stages for a daily file. `quotes` runs the first three on the head of a file of
ticks, and takes values and checks a block at a time from the `quote_` modules.
"""
