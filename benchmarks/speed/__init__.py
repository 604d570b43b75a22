"""The time and memory that the engine itself takes."""
