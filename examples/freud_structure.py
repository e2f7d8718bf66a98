"""g(r), hexatic order and MSD of a periodic run, with gsd and freud.

Usage: python freud_structure.py TRAJECTORY.gsd, as written by `hoomd-avm run confluent`.
"""

import sys

import freud
import gsd.hoomd
import numpy as np

from hoomd_avm import io

with gsd.hoomd.open(sys.argv[1]) as trajectory:
    box = freud.Box.from_box(trajectory[0].configuration.box)
    rdf = freud.density.RDF(bins=60, r_max=0.4 * min(box.Lx, box.Ly))
    hexatic, voronoi = freud.order.Hexatic(k=6), freud.locality.Voronoi()
    ids, paths, orders = [], [], []
    for frame in trajectory:
        # Leave out boundary particles (the rim). Match cells by id, since their rows can change.
        frame_ids, _ = io.lineage(frame)
        is_cell = frame_ids >= 0
        system = box, frame.particles.position[is_cell]
        rdf.compute(system, reset=False)
        hexatic.compute(system, neighbors=voronoi.compute(system).nlist)
        orders.append(np.abs(hexatic.particle_order).mean())
        ids.append(frame_ids[is_cell])
        paths.append(box.unwrap(system[1], frame.particles.image[is_cell]))

lasting = np.intersect1d(ids[0], ids[-1])
rows = (np.intersect1d(lasting, now, return_indices=True)[2] for now in ids)
msd = freud.msd.MSD().compute([path[row] for path, row in zip(paths, rows, strict=True)]).msd

np.savetxt("rdf.txt", np.column_stack([rdf.bin_centers, rdf.rdf]), header="r g(r)")
print(f"hexatic order in the last frame: {orders[-1]:.4f}")
print(f"MSD from the first frame to the last: {msd[-1]:.4f}")
