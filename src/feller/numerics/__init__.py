"""Numerical tools that know nothing of populations or trees."""
