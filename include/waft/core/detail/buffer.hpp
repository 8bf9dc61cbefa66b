#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>

#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// Aligned working memory that is not cleared, so it costs nothing until a thread writes to it.
template <class T>
  requires std::is_trivially_copyable_v<T>
class Buffer {
 public:
  explicit Buffer(std::ptrdiff_t size)
      : memory_(::operator new(static_cast<std::size_t>(size) * sizeof(T) + alignment)) {
    // Aligning by hand lets the allocator reuse a freed block whole, where its own aligned
    // allocation would take fresh pages.
    void* start = memory_.get();
    std::size_t room = alignment;
    data_ = static_cast<T*>(std::align(alignment, 0, start, room));
  }

  [[nodiscard]] T* data() const { return data_; }
  T& operator[](std::ptrdiff_t index) const { return data_[index]; }

 private:
  struct Release {
    void operator()(void* memory) const { ::operator delete(memory); }
  };

  std::unique_ptr<void, Release> memory_;
  T* data_;
};

}  // namespace waft::detail
