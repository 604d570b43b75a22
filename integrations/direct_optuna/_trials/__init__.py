"""What the storage says. `log` reads it, and returns the trials that changed, as `parsed` ones."""
