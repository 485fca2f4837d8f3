"""From a user's file to a clean table, in stages. `volrep.data` exports what is public.

    bytes    files                       archives and size limits
    cells    cells, workbooks            text or a sheet, as rows of cells
    layout   layout, roles               the header, and which column is which
    values   dated_rows, price_table     days and numbers; `dates` and `numerals` read one cell
    checks   checks                      faulty rows

`prices` runs the stages for a daily file. `quotes` runs the first three on the head of a file of
ticks, and takes values and checks a block at a time from the `quote_` modules.
"""
