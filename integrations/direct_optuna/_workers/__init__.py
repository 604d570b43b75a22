"""Several workers on one study: claiming a point, waiting, and stopping."""
