"""Verification of the reduction, studies, their runner, and reports."""
