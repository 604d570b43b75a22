"""Choosing a point. Start at `chooser`.

`replica` feeds the trials to an engine, at the points that `placing` finds for them and in the
order of `timeline`. `aims` turns the engine's proposal into the values that a trial would get. If
the tree knows those, or `rivals` has a running trial there, `untried` finds the nearest new ones.
`reruns` says which known ones are worth another trial.
"""
