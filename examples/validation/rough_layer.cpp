// The rough-wall boundary layer of Amicarelli (2025), section 8, computed: what comes in at the
// inlet should still be there 8 m on.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <waft/sph/sph.hpp>

#include "report.hpp"

namespace {

using namespace waft;
using Eigen::Vector2d;

constexpr double depth = 1.2;
constexpr double length = 8;
constexpr double u_star = 0.188;
constexpr double roughness = 0.29e-3;

/// A logarithmic wind with the turbulence of eqs. 5.15 and 11.1, held above 0.9 of the depth. The
/// paper gives no profile of wind or TKE.
AirState<2> layer(const Vector2d& point, double /*time*/) {
  const double z = std::clamp(point.y(), 2 * roughness, 0.9 * depth);
  return {.velocity = {u_star / 0.4 * std::log(z / roughness), 0},
          .tke = u_star * u_star / 0.3 * std::pow(1 - z / depth, 1.5),
          .dissipation = outer_dissipation(u_star, z, depth)};
}

constexpr Wall ground{.roughness_length = roughness};

/// The model's own balance with that friction velocity, under a pressure gradient.
MeanFlow<2> balanced_layer(double spacing) {
  SphFlow<2> flow({.low = {0, 0},
                   .high = {10 * spacing, depth},
                   .spacing = spacing,
                   .x = {Periodic(), Periodic()},
                   .z = {ground, free_slip},
                   .initial = [](const Vector2d& point) { return layer(point, 0); },
                   .acceleration = {u_star * u_star / depth, 0}});
  flow.advance_to(290);
  return flow.average_to(300);
}

/// Rows of the height, the inlet's wind and TKE, and those at the end.
template <class Inflow>
Eigen::ArrayXXd followed(const Inflow& inflow, double spacing) {
  SphFlow<2> flow({.low = {0, 0},
                   .high = {length + 0.5, depth},
                   .spacing = spacing,
                   .x = {Inlet(), Outlet()},
                   .z = {ground, free_slip},
                   .inflow = inflow});
  const MeanFlow<2> mean = flow.advance_to_steady_state();
  const Grid<2>& cells = mean.grid();
  const AirValues<2> end = mean.at(Grid<2>({.origin = {length, cells.origin().y()},
                                            .spacing = cells.spacing(),
                                            .shape = {1, cells.shape()[1]}}));
  Eigen::ArrayXXd rows(end.tke.size(), 5);
  for (Eigen::Index n = 0; n < rows.rows(); ++n) {
    const AirState<2> first = inflow(Vector2d(0, end.positions(1, n)), 0);
    rows.row(n) << end.positions(1, n), first.velocity.x(), first.tke, end.velocities(0, n),
        end.tke[n];
  }
  return rows;
}

bool check(validation::Table& table, const validation::Flags& flags) {
  const double spacing = flags.positive("--spacing", 0.03);
  const MeanFlow<2> balanced = balanced_layer(spacing);
  const auto in_balance = [&](const Vector2d& point, double /*time*/) {
    const AirValues<2> air = balanced.at(Eigen::Matrix2Xd(Vector2d(5 * spacing, point.y())));
    return AirState<2>{{air.velocities(0, 0), 0}, air.tke[0], air.dissipation[0]};
  };
  const Eigen::ArrayXXd own = followed(in_balance, spacing);
  const Eigen::ArrayXXd assumed = followed(layer, spacing);

  table.columns({"z", "u_inlet", "k_inlet", "u_end", "k_end", "log_u_inlet", "log_k_inlet",
                 "log_u_end", "log_k_end"},
                true);
  for (Eigen::Index n = 0; n < own.rows(); ++n) {
    table.row({own(n, 0), own(n, 1), own(n, 2), own(n, 3), own(n, 4), assumed(n, 1), assumed(n, 2),
               assumed(n, 3), assumed(n, 4)});
  }
  std::printf("%-60s%8s%8s\n", "The largest differences, in %", "wind", "TKE");
  const auto report = [](const char* name, const Eigen::ArrayXXd& to, const Eigen::ArrayXXd& from) {
    const Eigen::Array2d largest = 100 * (to / from - 1).abs().colwise().maxCoeff();
    std::printf("%-60s%8.1f%8.1f\n", name, largest[0], largest[1]);
    return largest[0] < 5 && largest[1] < 15;
  };
  const auto change = [&](const char* name, const Eigen::ArrayXXd& rows) {
    return report(name, rows.rightCols(2), rows.middleCols(1, 2));
  };
  const Eigen::Index levels = own.rows();
  const bool logarithmic =
      report("The balanced layer, from the logarithmic, in the lowest tenth",
             own.block(0, 1, levels / 10, 2), assumed.block(0, 1, levels / 10, 2));
  const bool kept = change("The balanced layer, after 8 m", own);
  const bool lower_half =
      change("The logarithmic layer, after 8 m, in the lower half", assumed.topRows(levels / 2));
  change("The same at all heights, where its TKE nearly vanishes", assumed);
  validation::result("a balanced layer keeps its wind to %.1f%%, and its TKE to %.1f%%",
                     100 * (own.col(3) / own.col(1) - 1).abs().maxCoeff(),
                     100 * (own.col(4) / own.col(2) - 1).abs().maxCoeff());
  return logarithmic && kept && lower_half;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, "[--spacing METRES]", check); }
