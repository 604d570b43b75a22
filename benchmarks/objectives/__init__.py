"""Quality and cost of the guided variant on several objectives, beside Optuna's samplers."""
