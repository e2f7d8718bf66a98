// Counts a process's MPI calls and the bytes that they bring it. Load it with LD_PRELOAD.
#include <mpi.h>

// Calls and bytes: of the collective operations, and of the messages between neighbours.
long long traffic[4];

static void count(int kind, long long items, MPI_Datatype type) {
    int size;
    PMPI_Type_size(type, &size);
    traffic[2 * kind] += 1;
    traffic[2 * kind + 1] += items * size;
}

static int ranks(MPI_Comm world) {
    int size;
    PMPI_Comm_size(world, &size);
    return size;
}

static long long sum(const int *counts, MPI_Comm world) {
    long long total = 0;
    for (int rank = 0; rank < ranks(world); ++rank)
        total += counts[rank];
    return total;
}

static int is_root(int root, MPI_Comm world) {
    int rank;
    PMPI_Comm_rank(world, &rank);
    return rank == root;
}

#define FROM const void *from, int sent, MPI_Datatype from_type
#define TYPE MPI_Datatype type

int MPI_Allreduce(const void *from, void *to, int n, TYPE, MPI_Op op, MPI_Comm world) {
    count(0, n, type);
    return PMPI_Allreduce(from, to, n, type, op, world);
}

int MPI_Bcast(void *to, int n, TYPE, int root, MPI_Comm world) {
    count(0, n, type);
    return PMPI_Bcast(to, n, type, root, world);
}

int MPI_Allgather(FROM, void *to, int n, TYPE, MPI_Comm world) {
    count(0, n * ranks(world), type);
    return PMPI_Allgather(from, sent, from_type, to, n, type, world);
}

int MPI_Allgatherv(FROM, void *to, const int *n, const int *at, TYPE, MPI_Comm world) {
    count(0, sum(n, world), type);
    return PMPI_Allgatherv(from, sent, from_type, to, n, at, type, world);
}

int MPI_Gatherv(FROM, void *to, const int *n, const int *at, TYPE, int root, MPI_Comm world) {
    count(0, is_root(root, world) ? sum(n, world) : 0, type);
    return PMPI_Gatherv(from, sent, from_type, to, n, at, type, root, world);
}

int MPI_Alltoall(FROM, void *to, int n, TYPE, MPI_Comm world) {
    count(0, n * ranks(world), type);
    return PMPI_Alltoall(from, sent, from_type, to, n, type, world);
}

int MPI_Alltoallv(const void *from, const int *sent, const int *sent_at, MPI_Datatype from_type,
                  void *to, const int *n, const int *at, TYPE, MPI_Comm world) {
    count(0, sum(n, world), type);
    return PMPI_Alltoallv(from, sent, sent_at, from_type, to, n, at, type, world);
}

int MPI_Irecv(void *to, int n, TYPE, int source, int tag, MPI_Comm world, MPI_Request *request) {
    count(1, n, type);
    return PMPI_Irecv(to, n, type, source, tag, world, request);
}
