"""What the study says: its trials, the tree of what they were asked, and a box around it."""
