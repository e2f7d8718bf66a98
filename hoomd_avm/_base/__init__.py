"""What every part uses: boxes, checks of arguments, threads, workers and MPI ranks."""
