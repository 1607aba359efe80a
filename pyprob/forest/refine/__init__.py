"""Finer forests with the same analyses, for features that need more than one edge."""
