"""`minimize` beside scipy's global minimisers, on functions that are cheap to evaluate."""
