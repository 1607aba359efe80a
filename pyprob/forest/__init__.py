"""Packed forests and the algorithms that all models share. Nothing here knows of Prolog."""
