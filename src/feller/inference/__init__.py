"""Estimating growth from a dated tree."""
