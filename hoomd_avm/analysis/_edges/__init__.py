"""Free edges and their fingers."""
