"""The results of `tda`."""
