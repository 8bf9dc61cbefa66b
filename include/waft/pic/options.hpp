#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include <Eigen/Core>

#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>
#include <waft/transport/removal.hpp>

namespace waft {

/// The paper's version A: a grid that follows the cloud. Whenever the cloud is about to leave it,
/// the cells grow by a quarter along that axis.
struct ExpandingGrid {
  detail::Braced<double, 3> spacing = {1, 1, 1};  ///< of the first cells, m
  detail::Braced<Eigen::Index, 3> shape = {40, 40,
                                           40};  ///< cells; at least 8, and 24 to resolve a cloud
};

/// The diffusion velocity of a particle in the lowest layer of cells. It is zero at the ground.
enum class LowestLayer : std::uint8_t {
  interpolated,  ///< linear in height up to its value at the layer's top
  sampled,       ///< uniformly random between the two values, at any height
};

struct ParticleInCellOptions {
  std::uint64_t seed = 0;
  int threads = all_threads;

  /// The automatic step is at most this fraction of Δx / (|u| + 2K / Δx), on every axis.
  double courant_number = 0.5;
  double max_step = std::numeric_limits<double>::infinity();  ///< s
  std::optional<double> fixed_step = {};                      ///< s, in place of the automatic one

  /// A source's cloud is handed to the grid, axis by axis, once its β is this small.
  double start_accuracy = 0.02;
  LowestLayer lowest_layer = LowestLayer::interpolated;

  /// The flux into the ground over the concentration at the ground itself, m/s. Zero is total
  /// reflection, and infinity total absorption. It takes whole particles, at random.
  double absorption_velocity = 0;

  Removal removal = {};
  std::optional<Grid<2>> deposit_grid = {};  ///< (x, y), with a box round each node
};

/// How well the cells resolve the cloud.
struct PicResolution {
  /// The share by which differences fall short of the diffusion velocity along each axis, averaged
  /// over the mass. For a Gaussian cloud it is about (Δx / σ)² / 12. Noise raises it.
  Eigen::Vector3d beta = Eigen::Vector3d::Zero();

  /// The share of the mass that has not yet been handed to the grid, along each axis.
  Eigen::Vector3d young = Eigen::Vector3d::Zero();

  /// In the cell of a typical particle. Diffusion slows once it is below about 4.
  double particles_per_cell = 0;
};

}  // namespace waft
