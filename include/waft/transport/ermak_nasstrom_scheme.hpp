#pragma once

#include <array>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/series.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/detail/gamma_variate.hpp>
#include <waft/transport/walk_schemes.hpp>

namespace waft {

/// The non-Gaussian step of Ermak and Nasstrom (1998, section 3.3).
///
/// In K = νz the new height, in units of ν Δt, is a mixture of gamma distributions of shape j + 1,
/// with Poisson weights of mean λ = z0 / (ν Δt) (eq. 26). The terms up to j = m are drawn exactly.
/// A transformed Gaussian stands for the rest, with their first three moments. Far from the ground
/// it stands for them all.
///
/// The paper assumes that K vanishes at the ground. Here z0 is K0 / |ν|, the distance to where K's
/// tangent vanishes. That is the same in the paper's case, and also holds over a rough ground and,
/// upside down, for a negative gradient. The skewness then never exceeds 2, which is the range of
/// the appendix's series.
class ErmakNasstromScheme {
 public:
  struct Parameters {
    int last_gamma_term = 3;  ///< m
  };

  ErmakNasstromScheme() = default;

  explicit ErmakNasstromScheme(const Parameters& parameters) : m_(parameters.last_gamma_term) {
    if (constexpr int most = 20; m_ < 0 || m_ > most) {
      detail::fail("last_gamma_term is ", m_, "; it must be from 0 to ", most);
    }
  }

  /// `a` chooses the term, and `b` the value.
  template <Number T>
  T operator()(const WalkStep<T>& step, const Layer& /*layer*/, const T& a, const T& b) const {
    const T unit = math::abs(step.drift);
    const T variance = step.spread * step.spread;
    // The paper's switch, z0² > 10 K0 Δt + 5 ν² Δt², is λ² > 10 λ + 5.
    const auto near = variance < T(2 * (5 + std::sqrt(30.0))) * unit * unit;
    T rise = remainder(variance, unit, T(0.0), T(0.0), b);
    if (math::any(near)) {
      const T lambda = math::select(near, T(0.5) * variance / (unit * unit), 0.0);
      const auto [term, hazard] =
          choose_term(lambda, T(0.5) * math::erfc(a * T(1 / std::numbers::sqrt2)));
      const T gamma = detail::gamma_variate(math::min(term, m_), m_, b);
      rise = math::select(near,
                          math::select(term > T(m_), remainder(variance, unit, lambda, hazard, b),
                                       unit * (gamma - lambda)),
                          rise);
    }
    return step.height + math::select(step.drift < T(0.0), -rise, rise);
  }

 private:
  template <Number T>
  struct Choice {
    T term;    ///< j, or m + 1 for the transformed Gaussian
    T hazard;  ///< (m + 1) times the share of the remaining weight that the term m + 1 has
  };

  /// By the weights of eq. 30.
  template <Number T>
  [[nodiscard]] Choice<T> choose_term(const T& lambda, const T& uniform) const {
    T weight = math::exp(-lambda);
    T taken(0.0);
    T term(0.0);
    for (int j = 0; j <= m_; ++j) {
      taken += weight;
      term += math::select(uniform > taken, T(1.0), 0.0);
      weight *= lambda * T(1.0 / (j + 1));
    }
    // 1 - taken cancels to noise for a small λ, where these two bounds on the share meet.
    const T ratio = lambda * T(1.0 / (m_ + 2));
    const T share = math::clamp(weight / math::max(T(1.0) - taken, 1e-30), T(1.0) - ratio,
                                T(1.0) / (T(1.0) + ratio));
    return {term, T(m_ + 1) * share};
  }

  /// The displacement from the transformed Gaussian. Its moments solve eqs. 37 to 40, through the
  /// cumulants of the Poisson distribution's tail. With no hazard they are the whole step's.
  template <Number T>
  [[nodiscard]] T remainder(const T& variance, const T& unit, const T& lambda, const T& hazard,
                            const T& normal) const {
    const T room = T(m_ + 1) - lambda - hazard;
    const T second = hazard * room;
    const T third = second * room - hazard * (lambda + second);
    const T spread_squared =
        math::max(variance + unit * unit * (T(1.0) + hazard + second), unit * unit);
    const T spread = math::sqrt(spread_squared);
    const T skewed =
        T(3.0) * variance + unit * unit * (T(2.0) + T(2.0) * hazard + T(3.0) * second + third);
    const T skewness =
        math::select(spread > T(0.0), unit / spread * (skewed / spread_squared), 0.0);
    return unit * (T(1.0) + hazard) + spread * transformed(normal, math::clamp(skewness, 0.0, 2.0));
  }

  /// Eq. 42 with unit variance, by the series of the appendix.
  template <Number T>
  static T transformed(const T& r, const T& skewness) {
    using detail::polynomial;
    const T b =
        skewness * polynomial(skewness * skewness,
                              std::array{1.0 / 3, -0.02124555359, 0.002368933581, -0.000165946201});
    const T a = polynomial(b * b, std::array{1.0, -3.0 / 4, 25.0 / 96, -7.0 / 128});
    const T x_bb = T(0.5) * b * polynomial(T(0.25) * b * b, std::array{1.0, 1.0, 2.0 / 3, 1.0 / 3});
    const T br = b * r;
    const T x_br =
        math::select(math::abs(br) < T(0.1),
                     r * polynomial(T(0.5) * br, std::array{1.0, 1.0, 2.0 / 3, 1.0 / 3, 2.0 / 15}),
                     (math::exp(br) - T(1.0)) / b);
    return a * (x_br - x_bb);
  }

  int m_ = Parameters().last_gamma_term;
};

}  // namespace waft
