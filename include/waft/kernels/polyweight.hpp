#pragma once

#include <cmath>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/core/math.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/detail/quadrature.hpp>

namespace waft {
namespace detail {

/// 1 / ∫ (1 - s²)^a over the unit ball, which is Γ(a + d/2 + 1) / (π^(d/2) Γ(a + 1)).
inline double power_normalisation(double exponent, int dimensions) {
  check_dimensions(dimensions);
  const double half = dimensions / 2.0;
  return std::tgamma(exponent + half + 1) / std::tgamma(exponent + 1) /
         std::pow(std::numbers::pi, half);
}

template <int Exponent, Number T>
T integer_power(const T& x) {
  if constexpr (Exponent == 0) {
    return T(1.0);
  } else if constexpr (Exponent % 2 == 1) {
    return x * integer_power<Exponent - 1>(x);
  } else {
    return integer_power<Exponent / 2>(x * x);
  }
}

}  // namespace detail

/// The kernel (1 - s²)^a for s < 1 (Shao and Yee 2004), with a whole exponent from 0 to 100.
template <int Exponent>
  requires(0 <= Exponent && Exponent <= 100)
struct Polyweight {
  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return detail::integer_power<Exponent>(T(1.0) - s_squared);
  }

  template <Number T>
    requires(Exponent > 0)
  [[nodiscard]] T slope(const T& s) const {
    return T(-2.0 * Exponent) * s * detail::integer_power<Exponent - 1>(T(1.0) - s * s);
  }

  [[nodiscard]] static double normalisation(int dimensions) {
    return detail::power_normalisation(Exponent, dimensions);
  }
};

template <int Exponent>
inline constexpr bool detail::vanishes_at_edge<Polyweight<Exponent>> = Exponent > 0;

using Epanechnikov = Polyweight<1>;
using Quadweight = Polyweight<4>;

/// The same kernel with any exponent from 0 to 100, chosen at run time. It is several times slower.
class PowerKernel {
 public:
  explicit PowerKernel(double exponent) : exponent_(exponent) {
    if (!detail::is_finite(exponent) || exponent < 0 || exponent > 100) {
      detail::fail("the kernel's exponent is ", exponent, "; it must be from 0 to 100");
    }
  }

  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return math::exp(T(exponent_) * math::log(math::max(T(1.0) - s_squared, 1e-30)));
  }

  [[nodiscard]] double normalisation(int dimensions) const {
    return detail::power_normalisation(exponent_, dimensions);
  }

 private:
  double exponent_;
};

}  // namespace waft
