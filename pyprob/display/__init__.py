"""Analyses and forests for the eye."""

NBEST = 5
"""How many analyses of a sentence a page has, by default."""

MAX_DRAWN = 150
"""How many rule applications the picture of a forest has at most, by default."""
