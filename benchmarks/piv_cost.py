"""CPU seconds for the PIV of images of 1024 x 1024 pixels, and its error in a known flow.

Give a micrograph of a sheet of cells, which is mirrored to that size.
"""

import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage

from hoomd_avm import io

SIDE = 1024


def flow(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([1.3 + 3 * np.sin(y / 50), 3 * np.cos(x / 50)])


def main(path: str) -> None:
    warnings.simplefilter("ignore", UserWarning)
    image = np.asarray(Image.open(path).convert("F"))[:SIDE, :SIDE]
    images = [np.pad(image, [(0, SIDE - n) for n in image.shape], "reflect")]
    y, x = np.indices((SIDE, SIDE))
    places = np.array([y, x]) + flow(x, y)[::-1]
    for _ in range(9):
        images.insert(0, ndimage.map_coordinates(images[0], places, order=5, mode="reflect"))
    noise = np.random.default_rng(0).normal(0, 0.1 * image.std(), np.shape(images))
    movie = (images + noise).astype(np.float32)
    with TemporaryDirectory() as folder:
        file = Path(folder, "movie.tif")
        for count, whole_image in ((2, True), (2, False), (10, False)):
            tifffile.imwrite(file, movie[-count:], imagej=True, metadata={"axes": "TYX"})
            seconds = []
            for _ in range(3):
                start = time.process_time()
                frames = list(io.read(file, whole_image=whole_image))
                seconds.append((time.process_time() - start) / len(frames))
            errors = frames[-1].velocities - flow(*frames[-1].positions.T).T
            print(
                f"{count} images, {whole_image=}: {np.median(seconds):.2f} s a pair, "
                f"{len(errors)} vectors, rms error {np.sqrt(2 * np.mean(errors**2)):.3f}"
            )


if __name__ == "__main__":
    main(sys.argv[1])
