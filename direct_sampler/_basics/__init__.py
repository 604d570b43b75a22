"""Array types and argument checks, which know nothing of searches."""
