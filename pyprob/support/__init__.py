"""Files, caches, limits and progress bars: helpers that know nothing of grammars."""
