"""Corpora, the grammars that are induced from them, and the scoring of parses."""
