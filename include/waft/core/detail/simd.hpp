#pragma once

// Loads, stores and reductions for scalars and batches alike, and every difference between
// xsimd's versions. No name here is one of xsimd's, whose own function a batch argument would find.

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <waft/core/number.hpp>

namespace waft::detail {

/// AVX-512 BW adds nothing for 32 and 64 bits, and xsimd 8.1 does not build for it at -O0.
using Architecture = std::conditional_t<std::same_as<xsimd::default_arch, xsimd::avx512bw>,
                                        xsimd::avx512dq, xsimd::default_arch>;

template <class Scalar>
using Batch = xsimd::batch<Scalar, Architecture>;

template <class T>
struct LaneTraits {
  using Scalar = T;
  static constexpr int width = 1;
};

template <class Value, class Arch>
struct LaneTraits<xsimd::batch<Value, Arch>> {
  using Scalar = Value;
  static constexpr int width = static_cast<int>(xsimd::batch<Value, Arch>::size);
};

template <class T>
using ScalarOf = typename LaneTraits<T>::Scalar;

template <class T>
inline constexpr int width = LaneTraits<T>::width;

template <class T>
inline constexpr bool is_batch = xsimd::is_batch<T>::value;

/// A cache line, which is also enough for any batch.
inline constexpr std::size_t alignment = 64;

/// Calls `action` with 0, 1, ... Count - 1 as constants, so that what it indexes stays in
/// registers.
template <int Count, class Action>
void unrolled(const Action& action) {
  [&]<int... N>(std::integer_sequence<int, N...>) {
    (action(std::integral_constant<int, N>()), ...);
  }(std::make_integer_sequence<int, Count>());
}

template <class T>
T load(const ScalarOf<T>* from) {
  if constexpr (is_batch<T>) {
    return T::load_unaligned(from);
  } else {
    return *from;
  }
}

/// Loads floats into a number of either precision.
template <class T>
T load_floats(const float* from) {
  if constexpr (!is_batch<T>) {
    return *from;
    // GCC builds xsimd's own conversion from single loads.
#if XSIMD_WITH_AVX512F
  } else if constexpr (std::same_as<ScalarOf<T>, double>) {
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif XSIMD_WITH_AVX
  } else if constexpr (std::same_as<ScalarOf<T>, double>) {
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#endif
  } else {
    return T::load_unaligned(from);
  }
}

template <class T>
void store_lanes(ScalarOf<T>* to, const T& value) {
  if constexpr (is_batch<T>) {
    value.store_unaligned(to);
  } else {
    *to = value;
  }
}

template <class T>
std::array<ScalarOf<T>, width<T>> to_array(const T& value) {
  std::array<ScalarOf<T>, width<T>> lanes{};
  store_lanes(lanes.data(), value);
  return lanes;
}

/// Applies a function of one scalar to each lane in turn.
template <class T, class Function>
T lane_by_lane(const T& value, Function function) {
  auto lanes = to_array(value);
  for (auto& lane : lanes) {
    lane = static_cast<ScalarOf<T>>(function(lane));
  }
  return load<T>(lanes.data());
}

/// The number whose lanes are `value_in(lane)`. It is built in registers: a vector that is loaded
/// from scalars just stored must wait for them.
template <class T, class ValueIn>
T from_lanes(const ValueIn& value_in) {
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
    return T{static_cast<ScalarOf<T>>(value_in(Lane))...};
  }(std::make_integer_sequence<int, width<T>>());
}

template <class To, class T>
std::array<To, width<T>> converted_lanes(const T& value) {
  const auto lanes = to_array(value);
  std::array<To, width<T>> result;
  for (int lane = 0; lane < width<T>; ++lane) {
    result[lane] = static_cast<To>(lanes[lane]);
  }
  return result;
}

/// The whole part of each lane, which is below 2³¹.
template <class T>
std::array<int, width<T>> truncated(const T& value) {
#if XSIMD_WITH_AVX
  if constexpr (std::same_as<ScalarOf<T>, double> && width<T> == 4) {
    return std::bit_cast<std::array<int, 4>>(_mm256_cvttpd_epi32(value));
  }
#endif
  return converted_lanes<int>(value);
}

template <class T>
std::array<float, width<T>> to_floats(const T& value) {
#if XSIMD_WITH_AVX
  if constexpr (std::same_as<ScalarOf<T>, double> && width<T> == 4) {
    return std::bit_cast<std::array<float, 4>>(_mm256_cvtpd_ps(value));
  }
#endif
  return converted_lanes<float>(value);
}

/// `table[entry]` in each lane, where the entries are whole numbers below 2³¹.
template <class T>
T look_up(const double* table, const T& entries) {
#if XSIMD_WITH_AVX512F
  if constexpr (width<T> == 8) {
    return _mm512_mask_i32gather_pd(T(0.0), 0xff, _mm512_maskz_cvttpd_epi32(0xff, entries), table,
                                    8);
  }
#endif
  const auto places = truncated(entries);
  return from_lanes<T>([&](int lane) { return table[places[lane]]; });
}

/// Stores the lanes where `wanted` holds side by side, and counts them. It may write a whole
/// vector.
template <class T, class Mask>
int store_where(double* to, const T& value, const Mask& wanted) {
#if XSIMD_WITH_AVX512F
  if constexpr (width<T> == 8) {
    const __mmask8 bits = wanted;
    _mm512_storeu_pd(to, _mm512_maskz_compress_pd(bits, value));
    return std::popcount(bits);
  }
#endif
  const auto values = to_array(value);
  const auto flags = to_array(xsimd::select(wanted, T(1.0), T(0.0)));
  int count = 0;
  for (int lane = 0; lane < width<T>; ++lane) {
    to[count] = values[lane];
    count += static_cast<int>(flags[lane]);
  }
  return count;
}

/// Stores `first` plus the number of each lane where `wanted` holds, and counts them. It may write
/// as many numbers as a batch has floats.
template <class T, class Mask>
int store_numbers_where(std::uint32_t* to, std::uint32_t first, const Mask& wanted) {
#if XSIMD_WITH_AVX512F
  const __mmask16 bits = wanted.data;
  const __m512i lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
  store_lanes(to, Batch<std::uint32_t>(first) +
                      Batch<std::uint32_t>(_mm512_maskz_compress_epi32(bits, lanes)));
  return std::popcount(bits);
#elif XSIMD_WITH_AVX2
  static constexpr auto packed = [] {
    std::array<std::uint64_t, 256> table{};
    for (unsigned bits = 1; bits < 256; ++bits) {
      table[bits] = table[bits & (bits - 1)] << 8U | std::countr_zero(bits);
    }
    return table;
  }();
  unsigned bits = 0;
  if constexpr (std::same_as<ScalarOf<T>, float>) {
    bits = static_cast<unsigned>(_mm256_movemask_ps(wanted));
  } else {
    bits = static_cast<unsigned>(_mm256_movemask_pd(wanted));
  }
  using Words = Batch<std::uint32_t>;
  store_lanes(to, Words(first) + Words(_mm256_cvtepu8_epi32(
                                     _mm_cvtsi64_si128(static_cast<std::int64_t>(packed[bits])))));
  return std::popcount(bits);
#else
  const auto flags = truncated(xsimd::select(wanted, T(1.0F), T(0.0F)));
  int count = 0;
  for (int lane = 0; lane < width<T>; ++lane) {
    to[count] = first + lane;
    count += flags[lane];
  }
  return count;
#endif
}

/// 1 / √x, to at least three digits.
inline Batch<float> rough_inverse_root(const Batch<float>& x) {
#if XSIMD_WITH_AVX512F
  return _mm512_maskz_rsqrt14_ps(0xffff, x);
#elif XSIMD_WITH_AVX
  return _mm256_rsqrt_ps(x);
#else
  return Batch<float>(1.0F) / xsimd::sqrt(x);
#endif
}

/// The first lane in which a comparison of two `T` holds, or 0 if there is none.
template <class T, class Mask>
int first_lane_where(const Mask& condition) {
  if constexpr (is_batch<T>) {
    const auto flags = to_array(xsimd::select(condition, T(1.0), T(0.0)));
    return static_cast<int>(std::ranges::max_element(flags) - flags.begin());
  } else {
    return 0;
  }
}

/// 0, 1, 2, ... across the lanes.
template <class T>
T lane_numbers() {
  return lane_by_lane(T(ScalarOf<T>{0}), [next = 0](auto /*zero*/) mutable { return next++; });
}

template <class T>
ScalarOf<T> sum_lanes(const T& value) {
  if constexpr (is_batch<T>) {
#if XSIMD_VERSION_MAJOR >= 9
    return xsimd::reduce_add(value);
#else
    return xsimd::hadd(value);
#endif
  } else {
    return value;
  }
}

template <int Bits, class Word>
Word rotate_bits(const Word& word) {
#if XSIMD_WITH_AVX512F
  if constexpr (width<Word> == 16) {
    // The plain rotation, in a form that GCC 12 does not warn about.
    return Word(_mm512_maskz_rol_epi32(0xffff, word, Bits));
  }
#endif
  return (word << Bits) | (word >> (32 - Bits));
}

}  // namespace waft::detail
