"""Fits of any keys, by rounds of simulation."""
