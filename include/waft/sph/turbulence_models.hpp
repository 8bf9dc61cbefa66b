#pragma once

#include <concepts>

#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

/// The turbulence that a particle carries, or its rate of change.
struct Eddies {
  double tke = 0;          ///< m²/s²
  double dissipation = 0;  ///< m²/s³
};

/// What a turbulence model knows about one particle of an `SphFlow`.
struct LocalFlow {
  Eddies eddies;
  double strain_rate;    ///< √(2 Sij Sij), 1/s
  double rotation_rate;  ///< √(2 Ωij Ωij), 1/s
  double bandwidth;      ///< m
  double sound_speed;    ///< m/s
};

/// `eddy_viscosity(flow)` is in m²/s. Where it is positive, walls follow the law of the wall.
///
/// Optional: `advanced(flow, diffusion, duration)`, the `Eddies` after a step. `diffusion` is
/// ∇·((ν + νT) ∇) of each.
template <class M>
concept TurbulenceModel = requires(const M& model, const LocalFlow& flow) {
  { model.eddy_viscosity(flow) } -> std::convertible_to<double>;
};

/// The k-ε model, with the constants of Launder and Spalding and the production of Kato and Launder
/// (Amicarelli 2025, eqs. 2.3 and 2.4):
///
///     dk/dt = P - ε + ∇·((ν + νT) ∇k),                   P = νT S Ω
///     dε/dt = (1.44 P - 1.92 ε) ε / k + ∇·((ν + νT) ∇ε) / 1.3
///
/// That production makes no turbulence where the wind meets a wall head on. The sinks are implicit,
/// so both stay positive.
struct KEpsilon {
  [[nodiscard]] static double eddy_viscosity(const LocalFlow& flow) {
    return detail::c_mu * flow.eddies.tke * flow.eddies.tke / flow.eddies.dissipation;
  }

  [[nodiscard]] static Eddies advanced(const LocalFlow& flow, const Eddies& diffusion,
                                       double duration) {
    const auto [tke, dissipation] = flow.eddies;
    const double rate = dissipation / tke;
    const double production = eddy_viscosity(flow) * flow.strain_rate * flow.rotation_rate;
    return {(tke + duration * (production + diffusion.tke)) / (1 + duration * rate),
            (dissipation + duration * (1.44 * rate * production + diffusion.dissipation / 1.3)) /
                (1 + detail::c_epsilon_2 * duration * rate)};
  }
};

/// The Navier-Stokes equations.
struct Laminar {
  [[nodiscard]] static double eddy_viscosity(const LocalFlow& /*flow*/) { return 0; }
};

/// Large eddies are resolved, and the rest have no model. An artificial viscosity of α c h / 10,
/// which is what Monaghan's amounts to in three dimensions, drains the smallest scales.
struct ImplicitLES {
  double artificial_viscosity = 0.01;  ///< α

  [[nodiscard]] double eddy_viscosity(const LocalFlow& flow) const {
    return artificial_viscosity * flow.sound_speed * flow.bandwidth / 10;
  }
};

namespace detail {

template <class M>
concept CarriesEddies = requires(const M& model, const LocalFlow& flow) {
  { model.advanced(flow, Eddies(), 1.0) } -> std::same_as<Eddies>;
};

}  // namespace detail
}  // namespace waft
