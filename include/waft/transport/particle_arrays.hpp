#pragma once

#include <concepts>
#include <cstdint>
#include <span>

#include <Eigen/Core>

namespace waft {

/// Particles in arrays that the caller owns, with one column or element for each. Any strides will
/// do, so an `Eigen::Map` can describe an array of structures or a structure of arrays.
template <std::floating_point Real = double>
struct ParticleArrays {
  template <int Rows>
  using Columns = Eigen::Ref<Eigen::Matrix<Real, Rows, Eigen::Dynamic>, 0,
                             Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

  Columns<3> positions;            ///< m
  Columns<Eigen::Dynamic> states;  ///< as many rows as the transport model's `state_size`

  /// Zero marks a new particle, whose state the library then draws.
  std::span<std::uint32_t> step_counts;

  /// A number for each particle that no other has, which selects its random numbers. If empty, the
  /// column number serves; a host that reorders, removes or distributes particles must give them.
  std::span<const std::uint64_t> ids = {};
};

}  // namespace waft
