#pragma once

// Tables whose rows are eight floats. A batch reads a whole row for each lane, which is several
// times faster than gathering the numbers one by one.

#include <array>
#include <cstddef>

#include <waft/core/detail/simd.hpp>

namespace waft::detail {

using Row = std::array<float, 8>;

template <class T>
using RowPointers = std::array<const float*, width<T>>;

#if XSIMD_WITH_AVX
/// Writes number n of eight rows to `columns + n * stride`.
template <class RowOf>
void transpose_eight(const RowOf& row_of, float* columns, int stride) {
  unrolled<2>([&](auto half) {
    const auto pair = [&](int n) {
      return _mm256_loadu2_m128(row_of(n + 4) + 4 * half, row_of(n) + 4 * half);
    };
    const __m256 a = _mm256_unpacklo_ps(pair(0), pair(1));
    const __m256 b = _mm256_unpacklo_ps(pair(2), pair(3));
    const __m256 c = _mm256_unpackhi_ps(pair(0), pair(1));
    const __m256 d = _mm256_unpackhi_ps(pair(2), pair(3));
    float* out = columns + 4 * half * stride;
    _mm256_storeu_ps(out, _mm256_shuffle_ps(a, b, 0x44));
    _mm256_storeu_ps(out + stride, _mm256_shuffle_ps(a, b, 0xee));
    _mm256_storeu_ps(out + 2 * stride, _mm256_shuffle_ps(c, d, 0x44));
    _mm256_storeu_ps(out + 3 * stride, _mm256_shuffle_ps(c, d, 0xee));
  });
}
#endif

/// The row that begins `offset` floats after each lane's pointer.
template <class T>
class RowBatch {
 public:
  explicit RowBatch(const RowPointers<T>& rows, std::ptrdiff_t offset = 0) {
#if XSIMD_WITH_AVX
    if constexpr (width<T> >= 4) {
      for (int first = 0; first < width<T>; first += 8) {
        transpose_eight([&](int n) { return rows[(first + n) % width<T>] + offset; },
                        &columns_[first], stride);
      }
      return;
    }
#endif
    for (int lane = 0; lane < width<T>; ++lane) {
      for (int n = 0; n < 8; ++n) {
        columns_[n * stride + lane] = rows[lane][offset + n];
      }
    }
  }

  T operator[](int n) const { return load_floats<T>(&columns_[n * stride]); }

 private:
  static constexpr int stride = width<T> == 4 ? 8 : width<T>;

  alignas(alignment) std::array<float, std::size_t{8} * stride> columns_;
};

}  // namespace waft::detail
