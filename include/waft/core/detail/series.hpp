#pragma once

// Power series for arguments that are known to be small, where a general routine would spend most
// of its time on range reduction and special cases.

#include <array>
#include <cstddef>
#include <utility>

#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// 1 / first!, 1 / (first + stride)!, ...
template <int Terms>
constexpr std::array<double, Terms> inverse_factorials(int first, int stride) {
  std::array<double, Terms> coefficients{};
  for (int term = 0; term < Terms; ++term) {
    double factorial = 1;
    for (int n = 2; n <= first + term * stride; ++n) {
      factorial *= n;
    }
    coefficients[term] = 1 / factorial;
  }
  return coefficients;
}

/// c[From] + c[From + Stride] y + c[From + 2 Stride] y² + ...
template <std::size_t From, std::size_t Stride, Number T, std::size_t Terms>
T spaced_terms(const T& y, const std::array<double, Terms>& c) {
  if constexpr (From + Stride >= Terms) {
    return T(c[From]);
  } else {
    return T(c[From]) + y * spaced_terms<From + Stride, Stride>(y, c);
  }
}

/// c[0] + c[1] x + c[2] x² + ..., as two or four Horner chains, which run side by side.
template <Number T, std::size_t Terms>
[[gnu::always_inline]] inline T polynomial(const T& x, const std::array<double, Terms>& c) {
  const T squared = x * x;
  if constexpr (Terms < 10) {
    return spaced_terms<0, 2>(squared, c) + x * spaced_terms<1, 2>(squared, c);
  } else {
    const T fourth = squared * squared;
    return (spaced_terms<0, 4>(fourth, c) + x * spaced_terms<1, 4>(fourth, c)) +
           squared * (spaced_terms<2, 4>(fourth, c) + x * spaced_terms<3, 4>(fourth, c));
  }
}

template <Number T>
constexpr int by_precision(int for_float, int for_double) {
  return sizeof(ScalarOf<T>) == sizeof(float) ? for_float : for_double;
}

/// exp(x) - 1 for |x| ≤ 1/2, to rounding.
template <Number T>
T small_expm1(const T& x) {
  constexpr auto c = inverse_factorials<by_precision<T>(8, 14)>(1, 1);
  return x * polynomial(x, c);
}

/// cos(x) and sin(x) for |x| ≤ π/4, to rounding.
template <Number T>
std::pair<T, T> small_cos_sin(const T& x) {
  constexpr auto even = inverse_factorials<by_precision<T>(5, 9)>(0, 2);
  constexpr auto odd = inverse_factorials<by_precision<T>(5, 8)>(1, 2);
  const T minus_squared = -(x * x);
  return {polynomial(minus_squared, even), x * polynomial(minus_squared, odd)};
}

}  // namespace waft::detail
