"""Figures from plain series. Nothing here knows of a model."""
