"""How cells are arranged."""

# Released pickles name these here.
from .summary import Structure, structure

__all__ = ["Structure", "structure"]
