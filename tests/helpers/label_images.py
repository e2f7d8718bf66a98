"""Label images and raw movies whose cells and flow are known."""

import numpy as np
import tifffile
from scipy import ndimage
from scipy.spatial import KDTree


def centers(rng, side=200, spacing=24, jitter=0.22):
    """A disordered sheet that reaches beyond a square view."""
    i, j = np.mgrid[-3 : side // spacing + 4, -3 : side // spacing + 5].reshape(2, -1)
    points = np.column_stack([i + j % 2 / 2, j * 0.75**0.5])
    return spacing * (points + rng.uniform(-jitter, jitter, points.shape))


def painted(points, numbers=None, side=200):
    """Each pixel has the number of the nearest point."""
    rows = KDTree(points).query(np.dstack(np.indices((side, side))[::-1]))[1]
    return (rows + 1 if numbers is None else np.asarray(numbers)[rows]).astype(np.uint16)


def lines_of(labels):
    """One pixel wide, between the cells and along the border."""
    lines = np.ones(labels.shape, dtype=bool)
    inner = labels[1:-1, 1:-1]
    lines[1:-1, 1:-1] = (inner != labels[2:, 1:-1]) | (inner != labels[1:-1, 2:])
    return lines


def texture(rng, shape=(192, 256)):
    return 1000 + 600 * ndimage.gaussian_filter(rng.normal(size=shape), 1.5)


def before(image, flow):
    """The image whose point (x, y) moves by flow(x, y) to give `image`."""
    y, x = np.indices(image.shape)
    u, v = flow(x, y)
    return ndimage.map_coordinates(image.astype(float), [y + v, x + u], order=5, mode="reflect")


def saved(folder, images, name="t{:03}.tif"):
    for k, image in enumerate(images):
        path = folder / name.format(k)
        path.parent.mkdir(parents=True, exist_ok=True)
        tifffile.imwrite(path, image.astype(np.float32) if image.dtype == float else image)
    return folder
