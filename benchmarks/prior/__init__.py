"""What an earlier search or a guess is worth: ``python -m benchmarks.prior --help``."""
