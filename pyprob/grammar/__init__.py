"""Grammars in Prolog: loading them, and the requests to parse and to generate."""
