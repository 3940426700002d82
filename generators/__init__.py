"""Seeded generators of (3,B2) formulas and of markets."""
