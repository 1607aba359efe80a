"""Forests as arrays without labels, and the sums, maxima and searches over them."""
