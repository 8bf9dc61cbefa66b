#pragma once

// Closed forms for a plume's width in isotropic turbulence, in metres, at a flight time in seconds.

#include <cmath>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/turbulence/grid_turbulence.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

/// The turbulence at a source.
struct SourceTurbulence {
  double tke = 0;                    ///< m²/s²
  double lagrangian_time = 0;        ///< s
  double molecular_diffusivity = 0;  ///< m²/s
};

namespace detail {

inline void check_spread(const SourceTurbulence& source, double time) {
  require_non_negative("tke", source.tke);
  require_positive("lagrangian_time", source.lagrangian_time);
  require_non_negative("molecular_diffusivity", source.molecular_diffusivity);
  require_non_negative("the flight time", time);
}

}  // namespace detail

/// Taylor's spread, where the turbulence does not change (Amicarelli 2025, eq. 5.2).
inline double taylor_spread(const SourceTurbulence& source, double time) {
  detail::check_spread(source, time);
  return std::sqrt(4.0 / 3 * source.tke * source.lagrangian_time * time *
                       detail::mean_relaxation(time / source.lagrangian_time) +
                   2 * source.molecular_diffusivity * time);
}

/// Anand and Pope's, where the TKE decays as (1 + t / `decay_time`) to the power -`exponent`
/// (Amicarelli 2025, eqs. 12.3 to 12.5).
inline double decaying_spread(const SourceTurbulence& source, double decay_time, double exponent,
                              double time) {
  detail::check_spread(source, time);
  detail::require_positive("decay_time", decay_time);
  detail::require_non_negative("exponent", exponent);
  const double r = decay_time / source.lagrangian_time - exponent / 2 + 1;
  const double s = r + exponent - 2;
  const double age = std::log1p(time / decay_time);
  const auto grown = [age](double power) {
    return power == 0 ? age : std::expm1(power * age) / power;
  };
  return std::sqrt(4.0 / 3 * source.tke * decay_time * decay_time * (grown(r - s) - grown(-s)) / r +
                   2 * source.molecular_diffusivity * time);
}

/// The k-ε flow behind a grid, and the plume of a source that covers the grid's lower half
/// (Amicarelli 2025, eqs. 12.1, 12.2 and 12.6 to 12.8). Times count from the grid.
class GridTurbulenceSolution {
 public:
  struct Parameters {
    double speed = 0;                     ///< m/s
    double tke = 0;                       ///< at the grid, m²/s²
    double dissipation = 0;               ///< at the grid, m²/s³
    double viscosity = 1.5e-5;            ///< m²/s
    double molecular_diffusivity = 2e-5;  ///< m²/s
  };

  explicit GridTurbulenceSolution(const Parameters& parameters) : grid_(parameters) {
    detail::require_positive("speed", grid_.speed);
    detail::require_positive("tke", grid_.tke);
    detail::require_non_negative("molecular_diffusivity", grid_.molecular_diffusivity);
    detail::require_positive("the Lagrangian time", lagrangian_time());
  }

  [[nodiscard]] double tke(double time) const { return grid_.tke * decay(time, exponent); }
  [[nodiscard]] double dissipation(double time) const {
    return grid_.dissipation * decay(time, exponent + 1);
  }

  /// At the grid.
  [[nodiscard]] double lagrangian_time() const {
    return waft::lagrangian_time(
        {.tke = grid_.tke, .dissipation = grid_.dissipation, .viscosity = grid_.viscosity});
  }

  [[nodiscard]] double spread(double time) const {
    return decaying_spread({grid_.tke, lagrangian_time(), grid_.molecular_diffusivity},
                           decay_time(), exponent, time);
  }

  /// Over the source's own, at a height above its edge.
  [[nodiscard]] double concentration(double height, double time) const {
    return height == 0 ? 0.5 : std::erfc(height / (std::numbers::sqrt2 * spread(time))) / 2;
  }

  /// The same flow as a profile, in which the grid is at x = `grid_position()`.
  [[nodiscard]] GridTurbulence profile() const {
    return GridTurbulence({.speed = grid_.speed,
                           .sigma = std::sqrt(2 * grid_.tke / 3),
                           .distance = grid_position(),
                           .decay_exponent = exponent,
                           .viscosity = grid_.viscosity});
  }
  [[nodiscard]] double grid_position() const { return grid_.speed * decay_time(); }

 private:
  static constexpr double exponent = 1 / (detail::c_epsilon_2 - 1);

  [[nodiscard]] double decay_time() const { return exponent * grid_.tke / grid_.dissipation; }

  [[nodiscard]] double decay(double time, double power) const {
    detail::require_non_negative("the flight time", time);
    return std::pow(1 + time / decay_time(), -power);
  }

  Parameters grid_;
};

}  // namespace waft
