"""The first cells of a run."""
