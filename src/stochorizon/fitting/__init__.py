"""Smooth functions from values that are rounded or noisy, and how far they can be trusted."""
