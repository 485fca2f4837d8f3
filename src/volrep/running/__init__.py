"""What the command calls: plan a run, execute its notebooks, and write their reports."""
