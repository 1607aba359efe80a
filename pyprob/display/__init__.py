"""Analyses for the eye."""
