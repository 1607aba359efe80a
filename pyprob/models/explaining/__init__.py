"""Why a model prefers one analysis to another."""
