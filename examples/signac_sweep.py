"""A sweep over the preferred shape index and the cells' speed, kept in a signac project.

Usage: python signac_sweep.py [CELLS [HOURS]]. Run it again and it continues where it stopped.
"""

import itertools
import sys

import signac

from hoomd_avm import analysis, assay, io

cells = int(sys.argv[1]) if len(sys.argv) > 1 else 400
hours = float(sys.argv[2]) if len(sys.argv) > 2 else 100.0

project = signac.init_project("sweep")
for p0, v0 in itertools.product((3.7, 3.85, 4.0), (0.1, 0.5)):
    project.open_job({"p0": p0, "v0": v0, "cells": cells, "hours": hours}).init()

for job in project:
    if "shape_index" in job.doc:
        continue
    changes = {
        "start.cells": job.sp.cells,
        "time.duration_h": job.sp.hours,
        "time.dt_h": "auto",
        "Lambda.cell.cell": -2.0 * job.sp.p0,  # -Gamma p0, as A0 is 1
        "overdamped.v0_um_per_h": job.sp.v0,
    }
    outcome = assay.run(assay.load("confluent", changes), job.path, resume=True)
    last = io.read(outcome.trajectory)[-1]
    job.doc.shape_index = float(analysis.Cells(last).shape_indices.mean())

print("p0 v0 shape_index")
for job in sorted(project, key=lambda job: (job.sp.p0, job.sp.v0)):
    print(job.sp.p0, job.sp.v0, f"{job.doc.shape_index:.3f}")
