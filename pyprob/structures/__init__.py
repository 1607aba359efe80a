"""Trees, feature values and f-structures, as plain Python objects."""
