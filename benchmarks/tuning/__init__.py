"""Tuning quality and cost of every variant beside Optuna's samplers."""
