"""Horizons in time: their survival, and their evaporation."""
