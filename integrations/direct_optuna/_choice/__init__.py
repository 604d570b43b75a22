"""Choosing a point. Start at `chooser`; `replay` keeps the engine that it asks in step."""
