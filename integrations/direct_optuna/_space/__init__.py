"""What the objective looks like. `view` follows the log, and keeps facts and guesses apart.

- Facts: `tree` holds what each trial was asked and got. It alone says that a space is covered.
- Guesses: `inferred` is the fixed space that the engine needs, and `variation` guesses why trials
  differ. A wrong guess costs guidance, and skips nothing.

`edits` says which facts may be out of date. `mapping` turns a point into a trial's values,
`running` knows where the open trials are heading, and `nearest` finds untried configurations.
"""
