"""Blocks of work on threads or Dask, with checkpoints and progress."""
