#pragma once

// Tables whose rows are eight floats. A batch reads a whole row for each lane, which is several
// times faster than gathering the numbers one by one.

#include <array>
#include <cstddef>

#include <waft/core/detail/simd.hpp>

namespace waft::detail {

using Row = std::array<float, 8>;

/// The widest batch that a row fills.
#if XSIMD_WITH_AVX512F
using AlongRow = xsimd::batch<float, xsimd::avx2>;
#else
using AlongRow = Batch<float>;
#endif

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

/// Writes numbers n and n + 4 of four rows to `columns + 8 * n`.
template <class RowOf>
void transpose_four(const RowOf& row_of, float* columns) {
  const auto row = [&](int n) { return _mm256_loadu_ps(row_of(n)); };
  const __m256 a = _mm256_unpacklo_ps(row(0), row(1));
  const __m256 b = _mm256_unpacklo_ps(row(2), row(3));
  const __m256 c = _mm256_unpackhi_ps(row(0), row(1));
  const __m256 d = _mm256_unpackhi_ps(row(2), row(3));
  _mm256_storeu_ps(columns, _mm256_shuffle_ps(a, b, 0x44));
  _mm256_storeu_ps(columns + 8, _mm256_shuffle_ps(a, b, 0xee));
  _mm256_storeu_ps(columns + 16, _mm256_shuffle_ps(c, d, 0x44));
  _mm256_storeu_ps(columns + 24, _mm256_shuffle_ps(c, d, 0xee));
}
#endif

/// The row that begins `offset` floats after each lane's pointer.
template <class T>
class RowBatch {
 public:
  explicit RowBatch(const RowPointers<T>& rows, std::ptrdiff_t offset = 0) {
#if XSIMD_WITH_AVX
    if constexpr (width<T> == 4) {
      transpose_four([&](int n) { return rows[n] + offset; }, columns_.data());
      return;
    } else if constexpr (width<T> >= 8) {
      for (int first = 0; first < width<T>; first += 8) {
        transpose_eight([&](int n) { return rows[first + n] + offset; }, &columns_[first],
                        width<T>);
      }
      return;
    }
#endif
    for (int lane = 0; lane < width<T>; ++lane) {
      for (int n = 0; n < 8; ++n) {
        columns_[start_of(n) + lane] = rows[lane][offset + n];
      }
    }
  }

  T operator[](int n) const { return load_floats<T>(&columns_[start_of(n)]); }

 private:
  static constexpr int start_of(int n) {
    return width<T> == 4 ? n % 4 * 8 + n / 4 * 4 : n * width<T>;
  }

  alignas(alignment) std::array<float, std::size_t{8} * width<T>> columns_;
};

}  // namespace waft::detail
