"""Runs turned into what a lab would have, by other means than a fit uses."""

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw
from scipy import ndimage

from hoomd_avm import analysis, assay, io

COLORS = {"wt": (30, 190, 40), "ras": (200, 40, 190)}


def simulated(base, changes, folder):
    assay.run(assay.load(base, changes), folder, "builtin", overwrite=True)
    return io.read(folder)


def write_tracks(frames, path, half_width):
    """The centres in a square, in shifted coordinates. A cell that wraps starts a new track."""
    tables = []
    for frame in frames:
        cells = frame.cells
        names = [f"{cell}/{x}/{y}" for cell, (x, y) in zip(cells.ids, cells.images, strict=True)]
        x, y = cells.positions.T + np.array([[40.0], [70.0]])
        table = pd.DataFrame({"id": names, "t (h)": frame.time, "x (um)": x, "y (um)": y})
        tables.append(table[(np.abs(cells.positions) < half_width).all(axis=1)])
    table = pd.concat(tables)
    table.assign(id=pd.factorize(table["id"])[0]).to_csv(path, index=False)
    return path


def write_pictures(frames, folder, size, pixel, seed):
    """Green and magenta cells of uneven brightness, blurred and noisy, with y downward."""
    rng = np.random.default_rng(seed)
    folder.mkdir()
    for number, frame in enumerate(frames):
        image, cells = Image.new("RGB", size), analysis.Cells(frame)
        pen = ImageDraw.Draw(image)
        for polygon, kind in zip(cells.polygons, cells.types, strict=True):
            color = np.multiply(COLORS[frame.type_names[kind]], rng.uniform(0.7, 1.2))
            corners = polygon * [1, -1] / pixel + np.divide(size, 2)
            pen.polygon(corners.ravel().tolist(), fill=tuple(color.astype(int).tolist()))
        blurred = ndimage.gaussian_filter(np.asarray(image, dtype=float), (1, 1, 0))
        noisy = np.clip(blurred + rng.normal(10, 8, blurred.shape), 0, 255)
        Image.fromarray(noisy.astype(np.uint8)).save(folder / f"t{number}.png")
    return folder
