#pragma once

#include <numbers>

#include <waft/core/math.hpp>

namespace waft::detail {

/// A distribution P(s) with mean 0, variance 1 and skewness S = 3m². It is an updraught and a
/// downdraught of equal weight, which are Gaussian with means ±m and variances 1 - m² ± m.
///
/// It tends smoothly to one Gaussian as S vanishes. At S = 0.6, 44% of it rises and its kurtosis is
/// 3.5, much as in a convective layer.
template <Number T>
class TwoGaussians {
 public:
  /// The gradient of m is infinite at zero, so a smaller skewness is taken to be this.
  static constexpr double least_skewness = 1e-3;

  explicit TwoGaussians(const T& skewness)
      : m_(math::sqrt(T(1.0 / 3) * math::max(skewness, least_skewness))),
        per_up_(T(1.0) / math::sqrt(T(1.0) - m_ * m_ + m_)),
        per_down_(T(1.0) / math::sqrt(T(1.0) - m_ * m_ - m_)) {}

  [[nodiscard]] const T& offset() const { return m_; }
  [[nodiscard]] T per_narrower_variance() const { return per_down_ * per_down_; }

  struct Draught {
    T mean;
    T per_sigma;
  };

  template <class Mask>
  [[nodiscard]] Draught draught(const Mask& up) const {
    return {math::select(up, m_, -m_), math::select(up, per_up_, per_down_)};
  }

  /// The chance that a value belongs to the updraught.
  [[nodiscard]] T chance_of_updraught(const T& s) const {
    const T up = (s - m_) * per_up_;
    const T down = (s + m_) * per_down_;
    return per_up_ /
           (per_up_ + per_down_ * math::exp(math::min(T(0.5) * (up * up - down * down), 50.0)));
  }

  /// All three have a common factor left out.
  struct Flux {
    T density;    ///< P
    T flux;       ///< F, the integral of s P from s to infinity
    T by_offset;  ///< ∂F/∂m
  };

  [[nodiscard]] Flux flux_at(const T& s) const {
    // The two tails' means cancel, so the nearer tails serve, which keeps their precision.
    const T side = math::select(s < T(0.0), T(-1.0), 1.0);
    Flux sum{T(0.0), T(0.0), T(0.0)};
    const auto add = [&](const T& sign, const T& per_sigma) {
      const T x = (s - sign * m_) * per_sigma;
      const T density = per_sigma * math::exp(T(-0.5) * x * x);
      const T tail = side * T(1 / (std::numbers::sqrt2 * std::numbers::inv_sqrtpi)) *
                     math::erfc(side * x * T(1 / std::numbers::sqrt2));
      sum.density += density;
      sum.flux += (T(1.0) - m_ * m_ + sign * m_) * density + sign * m_ * tail;
      sum.by_offset += sign * (tail + s * density) +
                       (T(0.5) * sign - m_) * density * (T(1.0) + s * x * per_sigma);
    };
    add(T(1.0), per_up_);
    add(T(-1.0), per_down_);
    sum.density += T(1e-35);
    return sum;
  }

  /// The value of the other sign beyond which the flux is the same. Newton's method converges fast
  /// on √(ln F(0) - ln F(s)), which is nearly straight on each side.
  [[nodiscard]] T matching(const T& s) const {
    const T whole = flux_at(T(0.0)).flux;
    const auto depth = [&](const T& flux) {
      return math::sqrt(T(2.0) * math::log(math::max(whole / (flux + T(1e-35)), 1.0)));
    };
    const T target = depth(flux_at(s).flux);
    T other = -s;
    for (int round = 0; round < 4; ++round) {
      const auto [density, flux, by_offset] = flux_at(other);
      const T found = depth(flux);
      const T factor = T(1.0) + (target - found) * found * flux / (other * other * density);
      other *= math::select(flux > T(1e-30), math::clamp(factor, 0.4, 2.5), 0.5);
    }
    // A grazing value has too little flux to compare, and is as good as mirrored.
    return math::select(math::abs(s) > T(0.02), other, -s);
  }

 private:
  T m_;
  T per_up_;  ///< 1/σ
  T per_down_;
};

}  // namespace waft::detail
