"""A fast fit of friction, alignment and noise, guided by a linear theory."""

# Released pickles name these here.
from .procedure import calibrate

__all__ = ["calibrate"]
