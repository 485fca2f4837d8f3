"""From a user's file to a clean table, a folder a stage. `volrep.data` exports what is public.

    formats/   bytes to rows of cells: text, workbooks, frames and statistical packages
    layout/    which sheet, table and series is meant, and which column is which
    daily/     cells to checked daily prices; `prices` runs the stages
    ticks/     the same for intraday quotes, a block at a time; `quotes` runs the stages

A stage imports only from those above it, and `daily` and `ticks` not from each other. The modules
beside the folders serve all stages: files, options, findings, and what one date or number means.
"""
