"""Guided parsing: finding out where constituents are likely, so that the chart builds no others."""
