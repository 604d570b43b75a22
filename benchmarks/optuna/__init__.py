"""The Optuna sampler: dependent ranges, time per trial, and many workers."""
