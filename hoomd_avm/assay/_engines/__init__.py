"""What takes the steps: the built-in runner, or HOOMD-blue."""
