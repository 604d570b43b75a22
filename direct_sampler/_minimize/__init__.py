"""`minimize`: a whole search in one call."""
