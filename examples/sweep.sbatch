#!/bin/bash
# 168 runs, 32 at a time. Submit it again and it continues where it stopped.
#SBATCH --job-name=sweep
#SBATCH --ntasks=32
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue

srun hoomd-avm sweep confluent --engine hoomd --hours 2000 --replicas 4 \
    --vary types.cell.p0=3.3:3.9:7 --vary overdamped.v0_um_per_h=0.1:0.6:6 \
    --resume --wall-time 3:55:00 -o phases
