#pragma once

// A hard flow to keep well mixed: a sealed room on stretched levels, with a block on the floor, and
// a shear layer one cell thick in which the variances are 25 times those outside.

#include <cmath>
#include <cstdint>
#include <vector>

#include <waft/waft.hpp>

namespace block_case {

inline waft::CellGrid cells() {
  std::vector<double> faces{0};
  for (int level = 0; level < 16; ++level) {
    faces.push_back(faces.back() + 0.5 * std::pow(1.08, level));
  }
  return {waft::Grid<2>({.origin = {-0.5, -0.5}, .spacing = {1, 1}, .shape = {34, 18}}), faces};
}

/// The room is 32 by 16 m, and 15 m high. The block's roof is at 6.2 m, just under the shear layer.
inline bool is_solid(const Eigen::Vector3d& at) {
  const bool block = std::abs(at.x() - 15) < 3 && std::abs(at.y() - 7) < 3 && at.z() < 6.2;
  return block || std::abs(at.x() - 16) > 16 || std::abs(at.y() - 8) > 8;
}

/// With the full stress, or with only its TKE.
inline waft::GriddedFlow flow(bool full_stress = true) {
  const waft::CellGrid grid = cells();
  Eigen::ArrayXd heights(grid.size());
  std::vector<std::uint8_t> solid(grid.size());
  for (int n = 0; n < grid.size(); ++n) {
    heights[n] = grid.centre(n).z();
    solid[n] = is_solid(grid.centre(n)) ? 1 : 0;
  }
  const Eigen::ArrayXd profile = ((heights - 6.7) / 0.5).tanh();
  const Eigen::ArrayXd variance = 0.04 + 0.96 * (1 - profile.square());
  const auto scaled = [](const Eigen::ArrayXd& values, double factor) {
    const Eigen::ArrayXd result = factor * values;
    return std::vector<double>(result.begin(), result.end());
  };
  const auto u = scaled(profile, 2);
  const auto dissipation = scaled(variance.pow(1.5), 0.3);
  const auto tke = scaled(variance, 1.5);
  const auto vv = scaled(variance, 1);
  const auto ww = scaled(variance, 0.5);
  const auto uv = scaled(variance, 0.3);
  const auto uw = scaled(variance, -0.45);
  const waft::FlowFields<> stress{
      .u = u, .dissipation = dissipation, .uu = tke, .vv = vv, .ww = ww, .uv = uv, .uw = uw};
  return {grid,
          full_stress ? stress : waft::FlowFields<>{.u = u, .tke = tke, .dissipation = dissipation},
          {.solid = solid, .lid = true}};
}

/// One kilogram in each cubic metre of the air.
struct Filling {
  Eigen::Index particles;
  waft::Shape room = waft::Shape::box({0, 0, 0}, {32, 16, cells().face(2, 16)});
  double volume = 32 * 16 * cells().face(2, 16);
  double roof = cells().face(2, 9);

  [[nodiscard]] waft::Emission emit(Eigen::Index /*index*/, const Eigen::Vector3d& uniforms) const {
    const Eigen::Vector3d at = room.point(uniforms);
    if (is_solid({at.x(), at.y(), at.z() < roof ? 0 : roof})) {
      return {};
    }
    return {.position = at, .mass = volume / static_cast<double>(particles)};
  }
};

/// Each is the largest departure from an even concentration, as a fraction.
struct Mixing {
  double levels = 0;
  double boxes = 0;         ///< of 4 × 4 × 4 cells
  double block = 0;         ///< the cells that touch any one of its faces
  double fastest = 0;       ///< the largest velocity of any particle, in units of the local σ
  Eigen::Index inside = 0;  ///< particles ever found in a solid
};

/// The mean is over the last two thirds of `duration`.
template <class Real = double, class Transport>
Mixing mixing_of(const Transport& transport, Eigen::Index particles, int duration) {
  const waft::CellGrid grid = cells();
  waft::Dispersion<Transport, waft::BoxCounter, Real> model(transport, waft::BoxCounter(),
                                                            {.seed = 1});
  model.release(Filling{particles});
  const waft::Solids solids = transport.domain().solids;
  Mixing found;
  Eigen::ArrayXd masses = Eigen::ArrayXd::Zero(grid.size());
  const int settling = duration / 3;
  for (int time = settling + 1; time <= duration; ++time) {
    model.advance_to(time);
    for (Eigen::Index i = 0; i < model.particles().size(); ++i) {
      const Eigen::Vector3d at = model.particles().position(i).template cast<double>();
      masses[grid.index_of(grid.cell_of(at))] += model.particles().masses()[i];
      found.inside += solids.contains(at) ? 1 : 0;
    }
    if constexpr (requires { model.velocity(0); }) {
      found.fastest = std::max<double>(found.fastest,
                                       model.particles().states().topRows(3).cwiseAbs().maxCoeff());
    }
  }
  masses /= duration - settling;

  const auto departure = [&](const auto& group_of) {
    Eigen::Array2Xd sums = Eigen::Array2Xd::Zero(2, 128);
    for (int n = 0; n < grid.size(); ++n) {
      if (const int group =
              is_solid(grid.centre(n)) ? -1 : group_of(grid.cell_at(n), grid.centre(n));
          group >= 0) {
        sums.col(group) += Eigen::Array2d(masses[n], grid.width(2, grid.cell_at(n).z()));
      }
    }
    return ((sums.row(0) - sums.row(1)) / sums.row(1).max(1e-9)).abs().maxCoeff();
  };
  found.levels =
      departure([](const Eigen::Array3i& cell, const Eigen::Vector3d& /*at*/) { return cell.z(); });
  found.boxes = departure([](const Eigen::Array3i& cell, const Eigen::Vector3d& /*at*/) {
    return (cell.x() - 1) / 4 + 8 * ((cell.y() - 1) / 4) + 32 * (cell.z() / 4);
  });
  found.block = departure([](const Eigen::Array3i& /*cell*/, const Eigen::Vector3d& at) {
    for (int side = 0; side < 5 && std::abs(at.x() - 15) < 5 && std::abs(at.y() - 7) < 5; ++side) {
      if (is_solid(at + (2.0 * (side % 2) - 1) * Eigen::Vector3d::Unit(side / 2))) {
        return side;
      }
    }
    return -1;
  });
  return found;
}

}  // namespace block_case
