"""Regret against the time spent: real models, cross-validated on real data."""
