"""What a search is, its settings, and the table of variants."""
