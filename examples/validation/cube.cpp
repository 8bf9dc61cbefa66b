// Amicarelli (2025), section 9: a cube on the floor of a channel twice its height, at a Reynolds
// number of 40,000 (Martinuzzi and Tropea 1993), with a source upwind of it. Lengths are in cube
// heights and speeds in bulk speeds. The cube is from x = 0 to 1.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <waft/sph/sph.hpp>

#include "flow_run.hpp"
#include "mixing.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using Eigen::Vector2d;
using Eigen::Vector3d;

constexpr double viscosity = 1 / 40'000.0;
const Vector3d cube_low(0, -0.5, 0);
const Vector3d cube_high(1, 0.5, 1);

/// The empty channel, driven by about the friction that a bulk speed of 1 meets.
MeanFlow<2> channel(double spacing) {
  SphFlow<2> flow(
      {.low = {0, 0},
       .high = {1, 2},
       .spacing = spacing,
       .x = {Periodic(), Periodic()},
       .initial = [](const Vector2d& /*point*/) { return AirState<2>{{1, 0}, 4e-3, 5e-4}; },
       .acceleration = {0.002, 0},
       .viscosity = viscosity});
  flow.advance_to(550);
  return flow.average_to(600);
}

SphFlowOptions<3> cube_case(double spacing) {
  const MeanFlow<2> empty = channel(spacing);
  const double bulk = empty.at(empty.grid()).velocities.row(0).mean();
  return {.low = {-3, -3, 0},
          .high = {6, 3, 2},
          .spacing = spacing,
          .x = {Inlet(), Outlet()},
          .y = {free_slip, free_slip},
          .inflow =
              [empty, bulk](const Vector3d& point, double /*time*/) {
                const AirValues<2> air = empty.at(Eigen::Matrix2Xd(Vector2d(0.5, point.z())));
                return AirState<3>{{air.velocities(0, 0) / bulk, 0, 0},
                                   air.tke[0] / std::pow(bulk, 2),
                                   air.dissipation[0] / std::pow(bulk, 3)};
              },
          .obstacles = {{block_faces<3>(cube_low, cube_high)}},
          .sources = {{.position = {-2, 0, 0.5}}},
          .density = 1,
          .viscosity = viscosity,
          .molecular_diffusivity = viscosity,
          .sound_speed = 32};
}

/// How far the flow along the floor's centre line is reversed, going from a face in `direction`.
double reversed_length(const MeanFlow<3>& mean, double face, double direction) {
  const Eigen::ArrayXd distances = Eigen::ArrayXd::LinSpaced(1000, 0, direction > 0 ? 5 : 3);
  Eigen::Matrix3Xd line = Eigen::Matrix3Xd::Zero(3, distances.size());
  line.row(0) = face + direction * distances;
  return (mean.at(line).velocities.row(0).transpose().array() < 0).select(distances, 0).maxCoeff();
}

double distance_from_cube(const Vector3d& point) {
  return (cube_low - point).cwiseMax(point - cube_high).cwiseMax(0).norm();
}

/// The least distance from a particle to the cube, the floor or the ceiling.
double clearance(const Eigen::Matrix3Xd& positions) {
  double least = std::numeric_limits<double>::infinity();
  for (const auto& point : positions.colwise()) {
    least = std::min({least, distance_from_cube(point), point.z(), 2 - point.z()});
  }
  return least;
}

/// The greatest distance from the centre of a cell of air to a particle, up to two spacings.
double widest_gap(const Eigen::Matrix3Xd& positions, const Grid<3>& cells) {
  const Eigen::Vector3i shape = cells.shape().cast<int>();
  Eigen::ArrayXd gaps = Eigen::ArrayXd::Constant(cells.size(), 2 * cells.spacing()[0]);
  for (const auto& point : positions.colwise()) {
    const Eigen::Vector3i home =
        (point - cells.origin()).cwiseQuotient(cells.spacing()).array().round().cast<int>();
    for (int n = 0; n < 125; ++n) {
      const Eigen::Vector3i cell = (home + Eigen::Vector3i(n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2))
                                       .cwiseMax(0)
                                       .cwiseMin(shape - Eigen::Vector3i::Ones());
      const Eigen::Index node = cell.x() + shape.x() * (cell.y() + shape.y() * cell.z());
      const Vector3d centre = cells.node(node);
      gaps[node] = std::min(gaps[node], (point - centre).norm());
    }
  }
  for (Eigen::Index node = 0; node < cells.size(); ++node) {
    gaps[node] = distance_from_cube(cells.node(node)) > 0 ? gaps[node] : 0;
  }
  return gaps.maxCoeff();
}

AirValues<3> section_at(const MeanFlow<3>& mean, double x) {
  const Grid<3>& cells = mean.grid();
  return mean.at(Grid<3>({.origin = {x, cells.origin().y(), cells.origin().z()},
                          .spacing = cells.spacing(),
                          .shape = {1, cells.shape()[1], cells.shape()[2]}}));
}

/// What the mean wind carries through the plane at `x`, over the source's rate.
double flux_through(const MeanFlow<3>& mean, double x) {
  const AirValues<3> air = section_at(mean, x);
  return (air.velocities.row(0).transpose().array() * air.concentrations).sum() *
         mean.grid().spacing().tail<2>().prod();
}

/// The planes of Figures 14 to 18: z = 0.5, y = 0 and x = 1. Solids are left out.
void add_slices(validation::Table& table, const MeanFlow<3>& mean,
                const validation::NamedClosure& closure, double run) {
  const GriddedFlow flow = mean.flow();
  for (const auto& [axis, place] : {std::pair(2, 0.5), std::pair(1, 0.0), std::pair(0, 1 - 1e-6)}) {
    Grid<3>::Parameters plane{mean.grid().origin(), mean.grid().spacing(), mean.grid().shape()};
    plane.origin[axis] = place;
    plane.shape[axis] = 1;
    const AirValues<3> air = mean.at(Grid<3>(plane));
    for (Eigen::Index n = 0; n < air.tke.size(); ++n) {
      const Vector3d at = air.positions.col(n);
      if (distance_from_cube(at) > 0) {
        const double age = air.flight_times[n];
        const auto [time, schmidt] = validation::mixing_at(flow, closure, at, age, viscosity);
        table.row({run, static_cast<double>(axis), at.x(), at.y(), at.z(), air.concentrations[n],
                   2 * (air.pressures[n] - 2 * air.tke[n] / 3), air.tke[n], time, age / time,
                   schmidt});
      }
    }
  }
}

/// The plume's σy, half way from the source to the cube.
double width_upwind(const MeanFlow<3>& mean) {
  const AirValues<3> air = section_at(mean, -1);
  const Eigen::ArrayXd across = air.positions.row(1);
  return std::sqrt((air.concentrations * across.square()).sum() / air.concentrations.sum());
}

struct Run {
  std::int64_t particles;
  validation::NamedClosure closure;
};

bool check(validation::Table& table, const validation::Flags& flags) {
  const std::vector<Run> runs =
      flags.give_a_case()
          ? std::vector<Run>{{flags.count("--particles", 8), validation::closure_in(flags, "tgs")}}
          : std::vector<Run>{{8, {"constant"}}, {8, {"tgs"}}, {12, {"tgs"}}};
  table.columns({"run", "normal", "x", "y", "z", "c", "cp", "tke", "tl", "t_over_tl", "schmidt"},
                true);
  std::vector<std::vector<double>> rows;
  bool passed = true;
  for (const auto& [particles, closure] : runs) {
    const double spacing = 1 / static_cast<double>(particles);
    auto [flow, mean] = validation::developed_flow(cube_case(spacing), closure, 40, 14, 8);
    double room = 1;
    double density = 0;
    double gap = 0;
    for (int moment = 0; moment < 20; ++moment) {
      flow.advance_to(flow.time() + 0.1);
      const AirValues<3> air = flow.particles();
      room = std::min(room, clearance(air.positions) / spacing);
      density =
          std::max(density, 100 * air.pressures.abs().maxCoeff() / std::pow(flow.sound_speed(), 2));
      gap = std::max(gap, widest_gap(air.positions, mean.grid()) / spacing);
    }
    add_slices(table, mean, closure, static_cast<double>(rows.size()));
    const double flux = flux_through(mean, 5);
    const Eigen::Matrix3Xd in_wake = Vector3d(2, 0, 0.5);
    rows.push_back({1 / spacing, reversed_length(mean, 0, -1), reversed_length(mean, 1, 1), room,
                    density, gap, flux, width_upwind(mean), mean.at(in_wake).concentrations[0]});
    // In a cubic lattice, the widest gap is 0.87 spacings.
    passed = passed && room > 0 && density < 2 && gap < 1.2 && std::abs(flux - 1) < 0.1;
  }
  std::puts(
      "\nThe measured separation is 1.04, and reattachment 1.61. Clearance and gap are in "
      "spacings.");
  std::puts(
      "closure  particles separation reattachment clearance density_%   gap  flux sigma_y "
      "c_in_wake");
  for (std::size_t n = 0; n < runs.size(); ++n) {
    const std::vector<double>& row = rows[n];
    std::printf("%-9s%9.0f%11.2f%13.2f%10.2f%10.1f%6.2f%6.2f%8.3f%10.3f\n",
                std::string(runs[n].closure.name).c_str(), row[0], row[1], row[2], row[3], row[4],
                row[5], row[6], row[7], row[8]);
  }
  validation::result("separation %.2f H and reattachment %.2f H", rows.back()[1], rows.back()[2]);
  return passed;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv,
                         "[--particles ACROSS_THE_CUBE] [--closure constant|tls|sthit|tgs]", check);
}
