#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/number.hpp>

namespace waft {

/// From A, very unstable, through D, neutral, to F, moderately stable.
enum class PasquillClass : std::uint8_t { a, b, c, d, e, f };

/// K = (1/2) dσ²/dt, so that a cloud has the widths that Briggs (1973) gives for open country:
///
///     σ = a x / (1 + b x)^p,    x = speed × age
///
/// They hold from about 100 m to 10 km. σx is taken to be σy.
class PasquillDiffusivity {
 public:
  struct Parameters {
    PasquillClass stability = PasquillClass::d;
    double speed = 0;  ///< of the wind, m/s
    Layer layer = {.ground = 0};
  };

  explicit PasquillDiffusivity(const Parameters& parameters)
      : speed_(parameters.speed), layer_(detail::checked(parameters.layer)) {
    detail::require_positive("speed", speed_);
    const auto row = static_cast<std::size_t>(parameters.stability);
    if (row >= 6) {
      detail::fail("the stability class is number ", row, "; it must be from a to f");
    }
    horizontal_ = {std::array{0.22, 0.16, 0.11, 0.08, 0.06, 0.04}[row], 1e-4, false};
    vertical_ = {std::array{0.2, 0.12, 0.08, 0.06, 0.03, 0.016}[row],
                 std::array{0.0, 0.0, 2e-4, 15e-4, 3e-4, 3e-4}[row],
                 parameters.stability >= PasquillClass::e};
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const Vec3<T>& /*position*/, const T& /*time*/,
                                    const T& age) const {
    const T across = along(horizontal_, age);
    return {across, across, along(vertical_, age)};
  }

  [[nodiscard]] Layer layer() const { return layer_; }

 private:
  struct Curve {
    double a = 0;
    double b = 0;
    bool levels_off = false;  ///< whether p is 1, and not 1/2
  };

  template <Number T>
  [[nodiscard]] T along(const Curve& curve, const T& age) const {
    const T x = T(speed_) * age;
    const T fade = T(1.0) / (T(1.0) + T(curve.b) * x);
    return T(speed_ * curve.a * curve.a) * x * fade *
           (curve.levels_off ? fade * fade : T(0.5) * (T(1.0) + fade));
  }

  double speed_;
  Layer layer_;
  Curve horizontal_;
  Curve vertical_;
};

}  // namespace waft
