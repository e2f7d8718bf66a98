"""Image files, and the cells or the flow in a movie."""
