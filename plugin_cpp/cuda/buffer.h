// Memory on a device.
#pragma once

#include "device.h"

#include <utility>
#include <vector>

namespace avm::cuda {

template <class T> class Buffer {
  public:
    explicit Buffer(DevicePointer device) : m_device(std::move(device)) {}
    Buffer(const Buffer &) = delete;
    ~Buffer() { m_device->release(m_data); }

    T *data() const { return m_data; }
    std::size_t capacity() const { return m_capacity; }

    /// Growing loses the contents.
    T *reserve(std::size_t size) {
        if (size > m_capacity) {
            m_device->release(std::exchange(m_data, nullptr));
            m_capacity = 0;
            m_data = static_cast<T *>(m_device->allocate((size + size / 8) * sizeof(T)));
            m_capacity = size + size / 8;
        }
        return m_data;
    }

    T *fill(std::size_t size, int byte) {
        m_device->fill(reserve(size), byte, size * sizeof(T));
        return m_data;
    }

    T *upload(const std::vector<T> &values) {
        m_device->upload(reserve(values.size()), values.data(), values.size() * sizeof(T));
        return m_data;
    }

    std::vector<T> download(std::size_t size) const {
        std::vector<T> values(size);
        if (size)
            m_device->download(values.data(), m_data, size * sizeof(T));
        return values;
    }

  private:
    DevicePointer m_device;
    T *m_data = nullptr;
    std::size_t m_capacity = 0;
};

/// Parameters, which are uploaded only when they change.
template <class T> class Table {
  public:
    explicit Table(DevicePointer device) : m_buffer(std::move(device)) {}

    const T *operator()(const std::vector<T> &values) {
        if (values.size() != m_values.size() ||
            std::memcmp(values.data(), m_values.data(), values.size() * sizeof(T)) != 0)
            m_buffer.upload(m_values = values);
        return m_buffer.data();
    }

  private:
    Buffer<T> m_buffer;
    std::vector<T> m_values;
};

class FlagBuffer {
  public:
    explicit FlagBuffer(DevicePointer device) : m_buffer(std::move(device)) {}

    Flags *cleared() { return m_buffer.fill(1, 0); }
    Flags read() const { return m_buffer.download(1)[0]; }

  private:
    Buffer<Flags> m_buffer;
};

/// Brings a kernel's List to the host.
template <class T> class Collector {
  public:
    explicit Collector(DevicePointer device) : m_entries(device), m_flags(device) {}

    /// `launch(list)` is called again, with more room, if the list overflows.
    template <class Launch> std::vector<T> operator()(Launch &&launch) {
        for (;;) {
            const int capacity = int(m_entries.capacity());
            launch(List<T>{m_entries.data(), capacity, m_flags.cleared()});
            const int listed = m_flags.read().listed;
            if (listed <= capacity)
                return m_entries.download(listed);
            m_entries.reserve(2 * std::size_t(listed));
        }
    }

  private:
    Buffer<T> m_entries;
    FlagBuffer m_flags;
};

} // namespace avm::cuda
