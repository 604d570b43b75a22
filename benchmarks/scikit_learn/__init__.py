"""DirectSearchCV beside RandomizedSearchCV: its own time, many workers, and saving."""
