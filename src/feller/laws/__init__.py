"""Sampling schemes, and the laws of the trees that they give."""
