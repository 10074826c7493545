"""Smooth functions from rounded or noisy values, how far they can be trusted, and their zeros."""
