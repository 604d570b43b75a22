"""Choosing a point: the engine proposes, and the tree says whether that has been tried."""
