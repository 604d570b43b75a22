"""Workers. `dispatcher` takes Optuna's hooks, and keeps an `active_trial` for each running trial.

A trial wins its point in `claiming`, waits for other trials in `waiting`, and at its end
`stopping` decides whether the study is done.
"""
