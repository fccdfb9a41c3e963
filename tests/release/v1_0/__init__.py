"""Release 1.0.0, commit bb0576f. Nothing in this folder may be edited to make a later release pass."""
