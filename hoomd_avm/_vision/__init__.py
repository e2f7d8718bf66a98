"""Computer vision on arrays: segmentation, labels, outlines, PIV and matching."""
