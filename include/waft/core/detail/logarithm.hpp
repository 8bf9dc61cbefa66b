#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>
#include <type_traits>

#include <waft/core/detail/series.hpp>
#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// The natural logarithm of positive, normal numbers, to rounding and with no branch.
///
/// It writes x as 2^e m with m within a factor of √2 of 1, and sums ln m = 2 atanh((m-1) / (m+1)).
template <class Real, class Arch>
[[gnu::always_inline]] inline xsimd::batch<Real, Arch> log_of_normal(
    const xsimd::batch<Real, Arch>& x) {
  using T = xsimd::batch<Real, Arch>;
  using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  using Words = xsimd::batch<Word, Arch>;
  constexpr int fraction_bits = std::numeric_limits<Real>::digits - 1;
  constexpr Word one = std::bit_cast<Word>(Real(1));
  constexpr Word root_half = std::bit_cast<Word>(std::numbers::sqrt2_v<Real> / 2);
  // The low bits of this number count in ones, which converts an integer without an instruction.
  constexpr auto counter = static_cast<Real>(Word{1} << fraction_bits);

  const Words shifted = std::bit_cast<Words>(x) + Words(one - root_half);
  const T exponent =
      std::bit_cast<T>((shifted >> fraction_bits) | Words(std::bit_cast<Word>(counter))) -
      T(counter + static_cast<Real>(one >> fraction_bits));
  const T m =
      std::bit_cast<T>((shifted & Words((Word{1} << fraction_bits) - 1)) + Words(root_half));

  constexpr auto c = [] {
    std::array<double, by_precision<T>(5, 10)> terms{};
    for (std::size_t n = 0; n < terms.size(); ++n) {
      terms[n] = 2.0 / static_cast<double>(2 * n + 1);
    }
    return terms;
  }();
  const T s = (m - T(1.0)) / (m + T(1.0));
  return exponent * T(std::numbers::ln2) + s * polynomial(s * s, c);
}

/// The natural logarithm of any numbers. xsimd's has a branch, across which a compiler does not
/// share the work of a profile's value and gradient.
template <class Real, class Arch>
[[gnu::always_inline]] inline xsimd::batch<Real, Arch> logarithm(
    const xsimd::batch<Real, Arch>& x) {
  using T = xsimd::batch<Real, Arch>;
  using Limits = std::numeric_limits<Real>;
  constexpr int lift = 60;
  const auto subnormal = x < T(Limits::min());
  const T lifted = xsimd::select(subnormal, x * T(static_cast<Real>(1ULL << lift)), x);
  const T ordinary =
      log_of_normal(lifted) - xsimd::select(subnormal, T(lift * std::numbers::ln2), T(0.0));
  const T special = xsimd::select(x == T(0.0), T(-Limits::infinity()),
                                  xsimd::select(x < T(0.0), T(Limits::quiet_NaN()), x));
  return xsimd::select(x > T(0.0) && x <= T(Limits::max()), ordinary, special);
}

}  // namespace waft::detail
