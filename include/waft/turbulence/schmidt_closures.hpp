#pragma once

// The eddy diffusivity that goes with a k-ε flow, from the closures of Amicarelli (2025, section
// 5). They take plain numbers or batches, and keep their full precision down to zero flight time.

#include <array>
#include <concepts>
#include <limits>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/series.hpp>
#include <waft/core/math.hpp>

namespace waft {

/// What a closure knows about one point of a flow.
template <Number T = double>
struct ClosureInput {
  T tke = T(0.0);                                              ///< q, m²/s²
  T dissipation = T(0.0);                                      ///< ε, m²/s³; positive
  T flight_time = T(std::numeric_limits<double>::infinity());  ///< the tracer's mean age t, s
  T shear_rate = T(0.0);    ///< 1/s: |dU/dz| in simple shear, and see `shear_rate`
  T viscosity = T(1.5e-5);  ///< ν, m²/s; zero for an infinite Reynolds number
};

namespace detail {

// Of the k-ε model (Launder and Spalding 1974).
inline constexpr double c_mu = 0.09;
inline constexpr double c_epsilon_2 = 1.92;

template <Number T>
void check_closure_input(const ClosureInput<T>& flow) {
  const auto require = [](const char* name, const T& value, const auto& sound, const char* rule) {
    if (math::any(!sound)) [[unlikely]] {
      fail(name, " is ", to_array(value)[first_lane_where<T>(!sound)], "; it must be ", rule);
    }
  };
  const T zero(0.0);
  const T most(std::numeric_limits<ScalarOf<T>>::max());
  const auto require_amount = [&](const char* name, const T& value) {
    require(name, value, value >= zero && value <= most, "finite and not negative");
  };
  require_amount("tke", flow.tke);
  require("dissipation", flow.dissipation, flow.dissipation > zero && flow.dissipation <= most,
          "positive and finite");
  require("flight_time", flow.flight_time, flow.flight_time >= zero, "zero or more");
  require_amount("shear_rate", flow.shear_rate);
  require_amount("viscosity", flow.viscosity);
}

/// 1 - (1 - exp(-x)) / x, for x from zero to infinity.
template <Number T>
T mean_relaxation(const T& x) {
  constexpr auto series = inverse_factorials<by_precision<T>(8, 14)>(2, 1);
  const T small = math::min(x, 0.5);
  const T large = math::max(x, 0.5);
  return math::select(x < T(0.5), small * polynomial(-small, series),
                      T(1.0) + math::expm1(-large) / large);
}

}  // namespace detail

/// 2 (Rm |Sm|)^(1/4), in 1/s (eq. 5.16). `gradient[i]` is the gradient of the mean velocity's
/// component i. It is zero in pure strain and in pure rotation.
template <Number T = double>
T shear_rate(const std::array<Vec3<T>, 3>& gradient) {
  const auto& [u, v, w] = gradient;
  const auto squared = [](const Vec3<T>& a) { return a.x * a.x + a.y * a.y + a.z * a.z; };
  const Vec3<T> above{u.y, u.z, v.z};
  const Vec3<T> below{v.x, w.x, w.y};
  const T strain = T(2.0) * squared({u.x, v.y, w.z}) + squared(above + below);
  return math::sqrt(math::sqrt(strain) * math::sqrt(squared(above - below)));
}

/// νT = Cμ q² / ε, in m²/s, with Cμ = 0.09. The Schmidt number is this over a diffusivity.
template <Number T = double>
T eddy_viscosity(const ClosureInput<T>& flow) {
  detail::check_closure_input(flow);
  return T(detail::c_mu) * flow.tke * flow.tke / flow.dissipation;
}

/// TL = 4q / (3 C̃0 ε), in seconds, with the C̃0 of `peak_structure_constant`. As q vanishes it tends
/// to 5.6 Kolmogorov times.
template <Number T = double>
T lagrangian_time(const ClosureInput<T>& flow) {
  detail::check_closure_input(flow);
  constexpr double kolmogorov_constant = 6.5;
  const double viscous = 70 * 1.5 / std::sqrt(15.0);
  return T(4 / (3 * kolmogorov_constant)) *
         (flow.tke / flow.dissipation + T(viscous) * math::sqrt(flow.viscosity / flow.dissipation));
}

/// C̃0 = 6.5 / (1 + 70 / √(15 Re)), where Re = 4q² / (9 ε ν) (eqs. 5.24 and 12.8).
template <Number T = double>
T peak_structure_constant(const ClosureInput<T>& flow) {
  const T time = lagrangian_time(flow);
  return math::select(time > T(0.0), T(4.0 / 3) * flow.tke / (flow.dissipation * time), 6.5);
}

/// K = νT / Sc, in m²/s. It is too large near a source and too small far from it.
template <Number T = double>
T constant_schmidt_diffusivity(const ClosureInput<T>& flow, double schmidt_number = 0.72) {
  detail::require_positive("schmidt_number", schmidt_number);
  return eddy_viscosity(flow) / T(schmidt_number);
}

namespace detail {

/// (2/3) q TL times `growth(t / TL)`.
template <Number T, class Growth>
T growing_diffusivity(const ClosureInput<T>& flow, const Growth& growth) {
  const T time = math::max(lagrangian_time(flow), std::numeric_limits<ScalarOf<T>>::min());
  return T(2.0 / 3) * flow.tke * time * growth(flow.flight_time / time);
}

}  // namespace detail

/// K = (2/3) q TL (1 - exp(-t / TL)), in m²/s (eq. 5.6). It gives Taylor's spread in homogeneous
/// turbulence.
template <Number T = double>
T tls_diffusivity(const ClosureInput<T>& flow) {
  return detail::growing_diffusivity(flow, [](const T& x) { return -math::expm1(-x); });
}

/// K = (2/3) q TL (1 - (TL / t) (1 - exp(-t / TL))), in m²/s (eq. 5.11). Near a source it is half
/// of TLS's, which suits shear flows.
template <Number T = double>
T sthit_diffusivity(const ClosureInput<T>& flow) {
  return detail::growing_diffusivity(flow, [](const T& x) { return detail::mean_relaxation(x); });
}

/// TLS's K with the weight exp(-shear_rate q / ε), and StHIT's with the rest (eqs. 5.17 to 5.19).
/// The paper recommends it.
template <Number T = double>
T tgs_diffusivity(const ClosureInput<T>& flow) {
  return detail::growing_diffusivity(flow, [&](const T& x) {
    const T weight = math::exp(-(flow.shear_rate * flow.tke / flow.dissipation));
    return (T(1.0) - weight) * detail::mean_relaxation(x) - weight * math::expm1(-x);
  });
}

/// A closure as a type: called with a `ClosureInput`, it gives the diffusivity.
template <class C, class T = double>
concept SchmidtClosure = requires(const C& closure, const ClosureInput<T>& flow) {
  { closure(flow) } -> std::same_as<T>;
};

struct ConstantSchmidt {
  double schmidt_number = 0.72;

  template <Number T>
  T operator()(const ClosureInput<T>& flow) const {
    return constant_schmidt_diffusivity(flow, schmidt_number);
  }
};

struct TLS {
  template <Number T>
  T operator()(const ClosureInput<T>& flow) const {
    return tls_diffusivity(flow);
  }
};

struct StHIT {
  template <Number T>
  T operator()(const ClosureInput<T>& flow) const {
    return sthit_diffusivity(flow);
  }
};

struct TGS {
  template <Number T>
  T operator()(const ClosureInput<T>& flow) const {
    return tgs_diffusivity(flow);
  }
};

}  // namespace waft
