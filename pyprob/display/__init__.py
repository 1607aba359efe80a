"""Analyses and forests as text and pictures.

`content` has what is to be shown, as plain data. `text`, `page`, `svg`, `dot` and `latex` each
write one format. A *unit* is one `Features` object, and *phi* leads from a node of a tree to its
unit.
"""

NBEST = 5
"""How many analyses of a sentence a page has, by default."""

MAX_DRAWN = 150
"""How many rule applications the picture of a forest has at most, by default."""
