"""Tables of tracked cells and of PIV vectors."""
