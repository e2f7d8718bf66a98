// The only source that nvcc compiles.
#include "device.h"

#include <cuda_runtime.h>

namespace avm::cuda {

template <class Work>
__global__ void __launch_bounds__(Device::largest_block, 1) run(const Work work, int count) {
    if (const unsigned i = blockIdx.x * blockDim.x + threadIdx.x; i < unsigned(count))
        work(int(i));
}

namespace {

void check(cudaError_t status, const char *action) {
    if (status != cudaSuccess)
        throw std::runtime_error(std::string("CUDA could not ") + action + ": " +
                                 cudaGetErrorString(status) + ".");
}

/// Works on the default stream, as HOOMD does.
class CudaDevice : public Device {
  public:
    CudaDevice() {
        int devices = 0;
        check(cudaGetDeviceCount(&devices), "find a GPU");
    }

    void *allocate(std::size_t bytes) override {
        void *memory = nullptr;
        check(cudaMalloc(&memory, bytes), "allocate memory");
        return memory;
    }
    void release(void *memory) noexcept override { cudaFree(memory); }
    void fill(void *memory, int byte, std::size_t bytes) override {
        check(cudaMemsetAsync(memory, byte, bytes), "fill memory");
    }
    void upload(void *to, const void *from, std::size_t bytes) override {
        check(cudaMemcpy(to, from, bytes, cudaMemcpyHostToDevice), "copy to the GPU");
    }
    void download(void *to, const void *from, std::size_t bytes) override {
        check(cudaMemcpy(to, from, bytes, cudaMemcpyDeviceToHost), "copy from the GPU");
    }

    void launch(int count, const Kernel &kernel) override {
        if (count == 0)
            return;
        const unsigned blocks = (unsigned(count) + block_size - 1) / block_size;
        std::visit([&](const auto &work) { run<<<blocks, block_size>>>(work, count); }, kernel);
        check(cudaGetLastError(), "launch a kernel");
    }
};

} // namespace

DevicePointer make_cuda_device() { return std::make_shared<CudaDevice>(); }

} // namespace avm::cuda
