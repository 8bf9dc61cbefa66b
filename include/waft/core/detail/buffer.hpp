#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>

#include <Eigen/Core>

#include <waft/core/detail/simd.hpp>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace waft::detail {

/// Asks for huge pages behind a large, fresh block, which saves most of its page faults and many of
/// the misses in looking pages up. It is only a hint, and only Linux takes it.
inline void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  if (bytes >= 4 * huge_page && std::align(huge_page, huge_page, memory, bytes) != nullptr) {
    madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

/// An array that may be large, and is not cleared.
template <class Scalar>
Eigen::Array<Scalar, Eigen::Dynamic, 1> large_array(Eigen::Index size) {
  Eigen::Array<Scalar, Eigen::Dynamic, 1> array(size);
  prefer_huge_pages(array.data(), static_cast<std::size_t>(size) * sizeof(Scalar));
  return array;
}

/// Aligned working memory that is not cleared, so it costs nothing until a thread writes to it.
template <class T>
  requires std::is_trivially_copyable_v<T>
class Buffer {
 public:
  explicit Buffer(std::ptrdiff_t size)
      : memory_(::operator new(with_slack(static_cast<std::size_t>(size) * sizeof(T)))) {
    // Aligning by hand lets the allocator reuse a freed block whole, where its own aligned
    // allocation would take fresh pages.
    void* start = memory_.get();
    std::size_t room = alignment;
    data_ = static_cast<T*>(std::align(alignment, 0, start, room));
    prefer_huge_pages(data_, static_cast<std::size_t>(size) * sizeof(T));
  }

  [[nodiscard]] T* data() const { return data_; }
  T& operator[](std::ptrdiff_t index) const { return data_[index]; }

 private:
  /// glibc hands memory back once it has twice its largest recent block free, and the next estimate
  /// would fault every page in again. Asking for more of a middling block, and never touching it,
  /// avoids that.
  static std::size_t with_slack(std::size_t bytes) {
    const bool middling = (std::size_t{1} << 19U) < bytes && bytes < (std::size_t{1} << 23U);
    return (middling ? 3 * bytes : bytes) + alignment;
  }

  struct Release {
    void operator()(void* memory) const { ::operator delete(memory); }
  };

  std::unique_ptr<void, Release> memory_;
  T* data_;
};

}  // namespace waft::detail
