#pragma once

#include <concepts>
#include <utility>

#include <waft/core/detail/internal.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/skewed_column_drift.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/detail/column_air.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>

namespace waft {

/// A profile that varies only with height and time, and has `skewness(position, time)`: that of the
/// vertical velocity, from 0 to 1.
template <class P, class T = double>
concept SkewedProfile =
    detail::StressIn<P, T> && requires(const P& profile, const Vec3<T>& position, const T& time) {
      { profile.skewness(position, time) } -> std::same_as<T>;
    };

/// The well-mixed model for convection, in which narrow, fast updraughts rise through slowly
/// sinking air. The vertical velocity's distribution P is the sum of two Gaussians. With s = w/σw,
/// and F the integral of s P from s upwards,
///
///     ds = (∂(σw F)/∂z / P + (∂ ln P/∂s) / τ) dt + √(2/τ) dW
///
/// The horizontal components are Gaussian. At a surface, a particle leaves with the velocity that
/// has the same rank in the flux as the one it came with, which keeps the layer well mixed.
template <SkewedProfile Profile>
class SkewedDrift {
 public:
  explicit SkewedDrift(Profile profile, const DriftOptions& options = {})
      : profile_(std::move(profile)),
        layer_(detail::layer_of(profile_)),
        kolmogorov_constant_(
            detail::kolmogorov_constant_for(profile_, options.kolmogorov_constant)) {}

  template <Number T>
    requires SkewedProfile<Profile, T>
  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& position, const Vec3<T>& state,
                                       const T& time) const {
    return local(detail::internal, position, time).terms(state);
  }

  /// For the library's integrators, which also need the relaxation and the rebound.
  template <Number T>
    requires SkewedProfile<Profile, T>
  [[nodiscard]] detail::SkewedColumnDrift<T> local(detail::Internal /*tag*/,
                                                   const Vec3<T>& position, const T& time) const {
    if constexpr (detail::HasColumnAir<Profile>) {
      return {profile_.column_air(detail::internal, position.z, time), kolmogorov_constant_};
    } else {
      return {differenced(position, time), kolmogorov_constant_};
    }
  }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] Domain domain() const
    requires detail::HasDomain<Profile>
  {
    return profile_.domain();
  }
  [[nodiscard]] const Profile& profile() const { return profile_; }

 private:
  template <Number T>
  [[nodiscard]] detail::ColumnAir<T> differenced(const Vec3<T>& position, const T& time) const {
    const Turbulence<T> here = profile_.at(position, time);
    const T skewness = profile_.skewness(position, time);
    if (const auto bad = !(skewness >= T(0.0) && skewness <= T(1.0)); math::any(bad)) {
      const int lane = detail::first_lane_where<T>(bad);
      detail::fail<RunFailed>("the skewness is ", detail::to_array(skewness)[lane],
                              " at z = ", detail::to_array(position.z)[lane],
                              " m; it must be from 0 to 1");
    }
    const auto variation = detail::sigma_variation_of(profile_, layer_, position, time);
    const auto [low, high] = detail::neighbours(position, &Vec3<T>::z, layer_, here);
    return {.wind = here.wind,
            .cos = T(1.0),
            .sin = T(0.0),
            .along = here.sigma.x,
            .tilt = T(0.0),
            .across = here.sigma.y,
            .vertical = here.sigma.z,
            .dissipation = here.dissipation,
            .lateral_share = T(1.0),
            .skewness = skewness,
            .tilt_gradient = T(0.0),
            .vertical_gradient = variation.gradient.z,
            .skewness_gradient =
                (profile_.skewness(high, time) - profile_.skewness(low, time)) / (high.z - low.z),
            .change_rate = detail::change_rate_of(variation)};
  }

  Profile profile_;
  Layer layer_;
  double kolmogorov_constant_;
};

}  // namespace waft
