#pragma once

// What is read from the masses in the cells.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/estimators/detail/mirror.hpp>
#include <waft/estimators/detail/receptors.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/sparse_cells.hpp>
#include <waft/pic/detail/swarm.hpp>
#include <waft/pic/options.hpp>

namespace waft::detail::pic {

/// The concentration at any point, in kg/m³: trilinear between the cells' centres, level from the
/// last centre to a side, and zero outside the air or the grid.
class ConcentrationReader {
 public:
  ConcentrationReader(const SparseCells& masses, const Frame& frame, const Bounds<3>& cloud)
      : masses_(masses),
        frame_(frame),
        reach_(cloud.widened(2 * frame.spacing()).common(frame.domain())) {
    const Interval readable = readable_heights(frame.layer(), frame.spacing().z() / 2);
    reach_.low.z() = std::max(reach_.low.z(), readable.low);
    reach_.high.z() = std::min(reach_.high.z(), readable.high);
  }

  double operator()(const Eigen::Vector3d& point) const {
    if (!reach_.contains(point)) {
      return 0;
    }
    const Eigen::Array3d along = (point.array() - frame_.low()) / frame_.spacing() - 0.5;
    const Cell below = along.floor().cast<int>();
    const Eigen::Array3d upper = along - below.cast<double>();
    std::array<double, 8> cells{};
    masses_.read({below, below + 1}, cells.data());
    const auto in_plane = [&](const double* four) {
      return std::lerp(std::lerp(four[0], four[1], upper.x()),
                       std::lerp(four[2], four[3], upper.x()), upper.y());
    };
    const double mass = std::lerp(in_plane(cells.data()), in_plane(cells.data() + 4), upper.z());
    return std::max(mass, 0.0) / frame_.spacing().prod();
  }

  /// The time integral at a point, in kg s/m³, if the cloud passed it unchanged at `velocity`.
  [[nodiscard]] double passing(const Eigen::Vector3d& point,
                               const Eigen::Vector3d& velocity) const {
    double enters = std::numeric_limits<double>::lowest();
    double leaves = std::numeric_limits<double>::max();
    for (int axis = 0; axis < 3; ++axis) {
      if (velocity[axis] != 0) {
        const double a = (reach_.low[axis] - point[axis]) / velocity[axis];
        const double b = (reach_.high[axis] - point[axis]) / velocity[axis];
        enters = std::max(enters, std::min(a, b));
        leaves = std::min(leaves, std::max(a, b));
      }
    }
    const double cells = (leaves - enters) * (velocity.array().abs() / frame_.spacing()).maxCoeff();
    const auto samples = static_cast<Index>(std::ceil(4 * std::max(cells, 0.0)));
    double sum = 0;
    for (Index n = 0; n < samples; ++n) {
      const double interval = (leaves - enters) / static_cast<double>(samples);
      sum += interval *
             (*this)(point + (enters + (static_cast<double>(n) + 0.5) * interval) * velocity);
    }
    return sum;
  }

 private:
  const SparseCells& masses_;
  const Frame& frame_;
  Bounds<3> reach_;
};

/// `value(point)` at each of some checked receptors.
template <class Receptors, class Value>
Eigen::ArrayXd values_at(const Receptors& receptors, int threads, const Value& value) {
  Eigen::ArrayXd values(count_of(receptors));
  parallel_for_each({values.size(), 1024}, threads, [&](Index n, Index /*block*/) {
    values[n] = value(origin_of(receptors) + offset_of(receptors, n));
  });
  return values;
}

/// β = 1 - tanh(α) / α (Wüneke, Schultz and Voelz, section 4). For two neighbouring cells, tanh α
/// is their difference over their sum.
inline double beta_of(double contrast) {
  return contrast <= 0 ? 0 : 1 - contrast / std::atanh(std::min(contrast, 1.0));
}

/// The σ / Δx of a Gaussian cloud that has a given β at one σ from its centre, where α = Δx / 2σ.
inline double cells_in_sigma(double beta) {
  double low = 0;
  double high = 1;
  for (int round = 0; round < 60; ++round) {
    const double contrast = (low + high) / 2;
    (beta_of(contrast) < beta ? low : high) = contrast;
  }
  return 1 / (2 * std::atanh(low));
}

inline PicResolution resolution_of(const SparseCells& masses, const Swarm& swarm) {
  PicResolution found;
  const double total = swarm.total_mass();
  if (total == 0) {
    return found;
  }
  const auto count = static_cast<double>(swarm.count());
  std::vector<double> cells;
  masses.for_each_tile([&](const CellBox& tile) {
    const CellBox patch = tile.widened();
    const Cell strides = patch.strides();
    cells.resize(patch.size());
    masses.read(patch, cells.data());
    for (int n = 0; n < tile.size(); ++n) {
      const Cell inside =
          (Cell::Constant(n) / tile.strides()).binaryExpr(tile.shape(), std::modulus<>());
      const double* cell = &cells[((inside + 1) * strides).sum()];
      const double share = *cell / total;
      for (int axis = 0; axis < 3 && share > 0; ++axis) {
        for (const double other : {cell[-strides[axis]], cell[strides[axis]]}) {
          found.beta[axis] += share / 2 * beta_of(std::abs(*cell - other) / (*cell + other));
        }
      }
      found.particles_per_cell += share * share * count;
    }
  });

  const Eigen::ArrayXd shares = swarm.gathered(Swarm::mass) / total;
  for (int axis = 0; axis < 3; ++axis) {
    found.young[axis] =
        (swarm.gathered(Swarm::grown + axis).array() < Swarm::resolved).select(shares, 0.0).sum();
  }
  return found;
}

}  // namespace waft::detail::pic
