"""Vectors for compiled loops: sixteen problems side by side, each in a lane of its own."""
