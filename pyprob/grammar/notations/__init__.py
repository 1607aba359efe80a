"""Other notations for grammars, each translated into pyprob's own."""
