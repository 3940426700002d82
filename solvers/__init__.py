"""Solvers, objectives, explanations and certificates."""
