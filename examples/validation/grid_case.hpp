#pragma once

// Amicarelli (2025), section 7: the lower half of a grid is a source, and its edge spreads in the
// turbulence that decays behind it.

#include <algorithm>
#include <array>
#include <cmath>

#include <waft/evaluation/turbulence_solutions.hpp>
#include <waft/sph/sph.hpp>

namespace grid_case {

/// The flight times of the paper's Figure 3, in Lagrangian times.
inline constexpr std::array stations{0.12, 1.55, 5.12, 10.1, 13.6};

struct Profile {
  double distance;
  Eigen::ArrayXd heights;
  Eigen::ArrayXd values;        ///< over the source's own
  double error;                 ///< the largest, from the closed form
  double spread;                ///< over the closed form's
  double streamwise_error = 0;  ///< the largest along the wind
};

/// A domain that starts at the grid, and ends just beyond a flight time of `ages` Lagrangian times.
/// There are `resolution` particles to the closed form's σ.
template <int D>
struct Tunnel {
  using Point = Eigen::Matrix<double, D, 1>;

  template <class Closure>
  Tunnel(const waft::GridTurbulenceSolution& solution, const Closure& closure, double ages,
         double resolution)
      : exact(solution),
        speed(exact.profile().at(waft::Vec3<double>{.x = exact.grid_position()}, 0.0).wind.x),
        time(ages * exact.lagrangian_time()),
        spacing(std::min(exact.spread(time) / resolution, speed * time / 30)),
        columns(std::ceil(speed * time / spacing) + 8),
        low(Point::Constant(-6 * spacing)),
        high(-low) {
    // It also holds the plume of a closure that starts with too much mixing.
    const double first_mixing =
        closure(waft::ClosureInput<>{exact.tke(0), exact.dissipation(0), 0});
    const double widest = std::max(exact.spread(time), std::sqrt(2 * first_mixing * time));
    low[0] = exact.grid_position();
    high[0] = low[0] + columns * spacing;
    high[D - 1] = spacing * std::ceil(4 * widest / spacing);
    low[D - 1] = -high[D - 1];
  }

  [[nodiscard]] double flushed() const { return 1.3 * columns * spacing / speed; }

  /// A line across the plume, at the flight time.
  [[nodiscard]] Eigen::Matrix<double, D, Eigen::Dynamic> monitors() const {
    Eigen::Matrix<double, D, Eigen::Dynamic> points = Point::Zero().replicate(1, 81);
    points.row(0).setConstant(low[0] + speed * time);
    points.row(D - 1).setLinSpaced(low[D - 1], high[D - 1]);
    return points;
  }

  [[nodiscard]] Profile compared(const Eigen::ArrayXd& at_monitors) const {
    const Eigen::ArrayXd heights = monitors().row(D - 1);
    const Eigen::ArrayXd values = at_monitors.min(1);
    const Eigen::ArrayXd expected =
        heights.unaryExpr([&](double z) { return exact.concentration(z, time); });
    return {speed * time, heights, values, (values - expected).abs().maxCoeff(),
            (values * (1 - values)).sum() / (expected * (1 - expected)).sum()};
  }

  /// The largest error on the line of the paper's Figure 2, a sixteenth of the height below the
  /// edge.
  [[nodiscard]] double streamwise_error(const auto& model) const {
    const Eigen::ArrayXd times = Eigen::ArrayXd::LinSpaced(20, time / 20, time);
    const double height = low[D - 1] / 8;
    Eigen::Matrix<double, D, Eigen::Dynamic> points = Point::Zero().replicate(1, times.size());
    points.row(0) = low[0] + speed * times;
    points.row(D - 1).setConstant(height);
    const Eigen::ArrayXd expected =
        times.unaryExpr([&](double age) { return exact.concentration(height, age); });
    return (model.concentration(points).values() - expected).abs().maxCoeff();
  }

  waft::GridTurbulenceSolution exact;
  double speed;
  double time;
  double spacing;
  double columns;
  Point low;
  Point high;
};

/// In the closed form's own flow, with a share of the usual step.
template <int D, class Closure>
Profile profile(const waft::GridTurbulenceSolution& exact, const Closure& closure, double ages,
                double resolution, double step_share = 1) {
  const Tunnel<D> tunnel(exact, closure, ages, resolution);
  waft::SphSource<D> source{.size = tunnel.high - tunnel.low};
  source.position[0] = tunnel.low[0];
  source.position[D - 1] = tunnel.low[D - 1] / 2;
  source.size[0] = 0;
  source.size[D - 1] /= 2;
  source.rate = tunnel.speed * source.size.template tail<D - 1>().prod();

  // The wind is uniform, so only the turbulence's decay limits a step.
  waft::SphTransport<D, waft::GridTurbulence, Closure> model(
      exact.profile(),
      {.low = tunnel.low,
       .high = tunnel.high,
       .spacing = tunnel.spacing,
       .sources = {source},
       .courant_number = step_share * std::max(tunnel.columns / 100, 1.0)},
      closure);
  model.advance_to(tunnel.flushed());
  Profile found = tunnel.compared(model.concentration(tunnel.monitors()).values());
  found.streamwise_error = tunnel.streamwise_error(model);
  return found;
}

struct Computed {
  Profile profile;
  double tke_error;  ///< the largest along the monitors, as a fraction
  double dissipation_error;
};

/// With TGS, in the flow that `SphFlow` finds.
template <int D>
Computed computed(const waft::GridTurbulenceSolution& exact, double ages, double resolution) {
  using Point = Eigen::Matrix<double, D, 1>;
  const Tunnel<D> tunnel(exact, waft::TGS(), ages, resolution);
  const auto inflow = [&](const Point& point, double /*time*/) {
    return waft::AirState<D>{tunnel.speed * Point::UnitX(), exact.tke(0), exact.dissipation(0),
                             point[D - 1] < 0 ? 1.0 : 0.0};
  };
  waft::SphFlow<D> flow({.low = tunnel.low,
                         .high = tunnel.high,
                         .spacing = tunnel.spacing,
                         .x = {waft::Inlet(), waft::Outlet()},
                         .y = {waft::Periodic(), waft::Periodic()},
                         .z = {waft::free_slip, waft::free_slip},
                         .inflow = inflow});
  flow.advance_to(tunnel.flushed());
  const waft::AirValues<D> air = flow.at(tunnel.monitors());
  return {tunnel.compared(air.concentrations),
          (air.tke / exact.tke(tunnel.time) - 1).abs().maxCoeff(),
          (air.dissipation / exact.dissipation(tunnel.time) - 1).abs().maxCoeff()};
}

}  // namespace grid_case
