"""Files that simulations write."""
