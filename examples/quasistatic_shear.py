"""Shear a solid in small steps, from minimum to minimum, and draw the mode in which it yields."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection

from hoomd_avm import geometry

SIDE, STEP = 16, 0.005
energy = {"K": 2.0, "Gamma": 2.0, "A0": 1.0, "Lambda": -2 * 3.6, "r_max": 3.0}  # p0 = 3.6
points = np.random.default_rng(1).uniform(-SIDE / 2, SIDE / 2, (SIDE**2, 2))
strains, stresses, states = STEP * np.arange(120), [], []

print("strain stress")
for strain in strains:
    box = (SIDE, SIDE, 0, strain, 0, 0)
    points = geometry.minimize(points, box, **energy).points
    states.append((points, box))
    stresses.append(-geometry.vertex_forces(points, box, **energy).virials[:, 1].sum() / SIDE**2)
    print(f"{strain:g} {stresses[-1]:.8f}")
    points = points @ [[1, 0], [STEP, 1]]

# Just before the largest drop. The first two modes are translations.
before = np.diff(stresses).argmin()
points, box = states[before]
mode = geometry.modes(points, box, **energy, count=3).displacements[2]

figure, (curve, tissue) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
curve.plot(strains, stresses, "-", strains[before], stresses[before], "o")
curve.set(xlabel="strain", ylabel="shear stress")
outlines = geometry.polygons(points, box, energy["r_max"])
tissue.add_collection(PolyCollection(outlines, facecolor="0.95", edgecolor="0.6", linewidth=0.5))
tissue.quiver(*points.T, *mode.T, color="C3", angles="xy", scale_units="xy", scale=0.15)
tissue.set(aspect=1, title="the softest mode at the dot")
tissue.set_axis_off()
figure.savefig("quasistatic_shear.png", dpi=100)
