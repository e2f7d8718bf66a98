"""What serves only the HOOMD component. `link` and `record` import without HOOMD."""
