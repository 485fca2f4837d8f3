"""Estimation: likelihood, constraints, search, optimizer, standard errors."""
