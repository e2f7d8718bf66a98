"""Cells, their ids, fields and rules, as both engines see them."""
