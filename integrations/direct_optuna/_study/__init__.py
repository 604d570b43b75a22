"""What the study says. `record` reads the storage, and keeps two views of it up to date.

- The facts: `tree` holds what each trial was asked and what it got. Only it decides what has been
  tried, and whether anything is left.
- The guesses: `box` is the fixed space that the engine needs. `parameters` guesses why a range
  varies, and `shapes` why a trial lacks a name. A wrong guess costs guidance, and skips nothing.

The rest reads one trial: `claims` is our attribute, `ranges` its values, `fates` and `liveness`
say what became of it, and `runs` holds all of that.
"""
