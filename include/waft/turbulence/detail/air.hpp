#pragma once

// One way to ask any wind and any diffusivity, whichever form they take.

#include <concepts>
#include <limits>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/clock.hpp>
#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/detail/vectors.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/layered_diffusivity.hpp>
#include <waft/turbulence/uniform_wind.hpp>

namespace waft::detail {

template <class Diffusivity>
concept DependsOnAge = DiffusivityOf<Diffusivity, double, Vec3<double>, double, double>;

template <class Diffusivity>
concept DependsOnHeightAlone =
    DiffusivityOf<Diffusivity, double, double> && !DependsOnAge<Diffusivity> &&
    !DiffusivityOf<Diffusivity, double, Vec3<double>, double>;

/// Applies a function of one point, time and age to each lane in turn.
template <Number T, class Function>
Vec3<T> point_by_point(const Vec3<T>& position, const T& time, const T& age,
                       const Function& function) {
  auto x = to_array(position.x);
  auto y = to_array(position.y);
  auto z = to_array(position.z);
  const auto times = to_array(time);
  const auto ages = to_array(age);
  for (int lane = 0; lane < width<T>; ++lane) {
    const Vec3<double> value = function({x[lane], y[lane], z[lane]}, times[lane], ages[lane]);
    x[lane] = static_cast<ScalarOf<T>>(value.x);
    y[lane] = static_cast<ScalarOf<T>>(value.y);
    z[lane] = static_cast<ScalarOf<T>>(value.z);
  }
  return {load<T>(x.data()), load<T>(y.data()), load<T>(z.data())};
}

/// A wind and a diffusivity, in the layer that they share. Either may take only `double`.
template <WindField Wind, DiffusivityModel Diffusivity>
class Air {
 public:
  // What is known of the library's own types spares a random walk a third of its work.
  static constexpr bool wind_is_uniform = std::same_as<Wind, UniformWind>;
  static constexpr bool horizontal_is_uniform =
      std::derived_from<Diffusivity, LayeredDiffusivity> && DependsOnHeightAlone<Diffusivity>;

  Air(Wind wind, Diffusivity diffusivity)
      : wind_(std::move(wind)),
        diffusivity_(std::move(diffusivity)),
        layer_(common_layer(layer_of(wind_), layer_of(diffusivity_))) {}

  [[nodiscard]] const Layer& layer() const { return layer_; }
  [[nodiscard]] Domain domain() const {
    return clock_.applied_to(common_domain(domain_of(wind_), domain_of(diffusivity_)));
  }
  [[nodiscard]] const Diffusivity& diffusivity_model() const { return diffusivity_; }

  /// Reflects a position into the layer.
  template <Number T>
  [[nodiscard]] Vec3<T> folded(const Vec3<T>& position) const {
    return {position.x, position.y, fold(layer_, position.z).height};
  }

  /// The air as it is met going backwards from `time`.
  [[nodiscard]] Air reversed(double time) const {
    Air other = *this;
    other.clock_ = clock_.reversed(time);
    return other;
  }
  [[nodiscard]] bool is_reversed() const { return clock_.direction < 0; }

  template <Number T>
  [[nodiscard]] Vec3<T> wind(const Vec3<T>& position, const T& time) const {
    if constexpr (requires {
                    { wind_.wind(position, time) } -> std::same_as<Vec3<T>>;
                  }) {
      return T(clock_.direction) * wind_.wind(position, clock_(time));
    } else if constexpr (TurbulenceProfile<Wind, T>) {
      return T(clock_.direction) * wind_.at(position, clock_(time)).wind;
    } else {
      return point_by_point(position, time, time,
                            [this](const Vec3<double>& point, double when, double /*age*/) {
                              return wind(clamped(point), when);
                            });
    }
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const Vec3<T>& position, const T& time, const T& age) const {
    if constexpr (DiffusivityOf<Diffusivity, T, Vec3<T>, T, T>) {
      return diffusivity_.diffusivity(position, clock_(time), age);
    } else if constexpr (DiffusivityOf<Diffusivity, T, Vec3<T>, T> && !DependsOnAge<Diffusivity>) {
      return diffusivity_.diffusivity(position, clock_(time));
    } else if constexpr (DiffusivityOf<Diffusivity, T, T> && DependsOnHeightAlone<Diffusivity>) {
      return diffusivity_.diffusivity(position.z);
    } else {
      return point_by_point(position, time, age,
                            [this](const Vec3<double>& point, double when, double how_old) {
                              return diffusivity(clamped(point), when, how_old);
                            });
    }
  }

  /// A float that lies on a surface can be just beyond it once it is widened to a double.
  template <Number T>
  [[nodiscard]] Vec3<T> clamped(const Vec3<T>& position) const {
    return {position.x, position.y, math::clamp(position.z, layer_.ground, layer_.lid)};
  }

 private:
  Wind wind_;
  Diffusivity diffusivity_;
  Layer layer_;
  Clock clock_;
};

/// It takes the numbers one by one, so that a caller need not keep them in memory.
template <Number T>
[[noreturn, gnu::cold, gnu::noinline]] void fail_in_lane(int lane, const char* name, T a, T b, T c,
                                                         T x, T y, T z, T time, const char* rule) {
  fail<RunFailed>(name, " is ", vector_in<T>({a, b, c}, lane), " at ",
                  vector_in<T>({x, y, z}, lane), " m and t = ", to_array(time)[lane],
                  " s; it must be ", rule);
}

/// Stops the run if a diffusivity is negative or not finite, in the lanes that matter.
template <Number T, class Mask>
void check_diffusivity(const Vec3<T>& k, const Vec3<T>& at, const T& time, const Mask& matters) {
  const auto sound = math::min(math::min(k.x, k.y), k.z) >= T(0.0) &&
                     k.x + k.y + k.z <= T(std::numeric_limits<ScalarOf<T>>::max());
  if (math::any(matters && !sound)) [[unlikely]] {
    fail_in_lane(first_lane_where<T>(matters && !sound), "the diffusivity", k.x, k.y, k.z, at.x,
                 at.y, at.z, time, "finite and not negative");
  }
}

template <Number T, class Mask>
void check_wind(const Vec3<T>& wind, const Vec3<T>& at, const T& time, const Mask& matters) {
  const auto sound =
      math::abs(wind.x + wind.y + wind.z) <= T(std::numeric_limits<ScalarOf<T>>::max());
  if (math::any(matters && !sound)) [[unlikely]] {
    fail_in_lane(first_lane_where<T>(matters && !sound), "the wind", wind.x, wind.y, wind.z, at.x,
                 at.y, at.z, time, "finite");
  }
}

}  // namespace waft::detail
