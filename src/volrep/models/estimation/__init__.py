"""From equations and returns to estimates: likelihood, region, search, standard errors."""
