"""Pictures with a known truth: real tissue pasted onto its own substrate, under uneven light."""

import functools

import numpy as np
from PIL import Image
from scipy import ndimage
from tissues import shared

COVERS = (0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99)
# A file, how far it is binned, and its patches of tissue and of substrate, as (left, top, right,
# bottom). The epithelium fills its view, so its substrate is the camera's noise.
SOURCES = {
    "wound 0 h": ("wound_rgb/DMSO_B5_t0.JPG", 4, (2000, 0, 2304, 1536), (600, 0, 1800, 1536)),
    "wound 24 h": ("wound_rgb/DMSO_B5_t24.JPG", 4, (0, 0, 500, 1536), (1020, 450, 1250, 650)),
    "scratch 0": ("scratch_series/Scratch0.jpg", 1, (0, 0, 105, 289), (165, 0, 240, 289)),
    "scratch 8": ("scratch_series/Scratch8.jpg", 1, (260, 0, 400, 289), (158, 178, 205, 218)),
    "epithelium": ("epithelium_movie/raw/CropStack20000.tif", 1, (0, 0, 511, 327), None),
}


@functools.cache
def patches(name, binning, tissue, substrate):
    image = Image.open(shared("samples", name)).convert("F")
    cells = np.asarray(image.crop(tissue).reduce(binning), dtype=float)
    if substrate is not None:
        return cells, np.asarray(image.crop(substrate).reduce(binning), dtype=float)
    noise = np.median(np.abs(np.diff(cells)))
    return cells, np.random.default_rng(0).normal(np.quantile(cells, 0.001), noise / 2, cells.shape)


def tiled(patch, shape, rng):
    """Mirrored, so that there are no seams."""
    top, left = rng.integers(patch.shape)
    pads = [(0, start + size) for start, size in zip((top, left), shape, strict=True)]
    return np.pad(patch, pads, "symmetric")[top : top + shape[0], left : left + shape[1]]


def outline(cover, shape, rng):
    """A lobed colony, a wavy scratch, or a hole where a scratch would be thinner than a cell."""
    y, x = np.indices(shape) - rng.uniform(0.35, 0.65, (2, 1, 1)) * np.reshape(shape, (2, 1, 1))
    wobble = ndimage.gaussian_filter(rng.normal(size=(64, 64)), 5)
    wobble = ndimage.zoom(wobble / wobble.std(), np.divide(shape, 64), order=1)
    depth = np.hypot(x, y) * (1 + 0.1 * wobble)
    if cover > 0.98:
        depth = -depth
    elif cover >= 0.5:
        depth = -np.abs(x + 0.02 * shape[1] * wobble)
    return depth < np.quantile(depth, cover)


def light(shape, rng):
    """A lamp off the centre: the far corner has 40 to 70% of its brightness."""
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1)) - rng.uniform(0, 1, (2, 1, 1))
    return rng.uniform(0.4, 0.7) ** ((x**2 + y**2) / (x**2 + y**2).max())


def pasted(source, cover, seed, shape=(400, 500)):
    """The picture, and where its tissue is."""
    rng = np.random.default_rng([seed, round(100 * cover)])
    tissue, substrate = (tiled(patch, shape, rng) for patch in patches(*source))
    truth = outline(cover, shape, rng)
    picture = np.where(truth, tissue, substrate) * light(shape, rng)
    return np.rint(picture + rng.normal(0, 0.5, shape)).clip(0), truth


def overlap(found, truth):
    return (found & truth).sum() / (found | truth).sum()
