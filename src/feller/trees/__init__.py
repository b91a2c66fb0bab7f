"""Ultrametric trees as arrays. They know nothing of models or files."""
