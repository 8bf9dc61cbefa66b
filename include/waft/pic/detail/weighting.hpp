#pragma once

// Trilinear weighting, from a packet's particles to cells and from corners back to the particles.
//
// Both work on a patch: the packet's box of cells, widened by one. A corner has the place of the
// cell below it on every axis. Places are found a batch at a time, and then each particle's eight
// weights make one vector.

#include <algorithm>
#include <array>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/swarm.hpp>

namespace waft::detail::pic {

/// For a few particles, the point of a patch below each one, and the fractions beyond it.
template <class Fraction>
class Stencils {
  using T = Swarm::T;

 public:
  static constexpr int capacity = 64;

  /// The points are cell centres if `offset` is 0.5, and corners if it is 1.
  Stencils(const Frame& frame, const CellBox& patch, double offset)
      : origin_(frame.low() + (patch.low.cast<double>() + offset) * frame.spacing()),
        per_metre_(frame.spacing().inverse()),
        last_(patch.shape().cast<double>() - (offset == 1 ? 3 : 2)),
        strides_(patch.strides().cast<double>()) {}

  void find(const Swarm& swarm, Index first, int count) {
    alignas(alignment) std::array<std::array<double, capacity>, 4> found;
    const std::array columns{swarm[0] + first, swarm[1] + first, swarm[2] + first};
    for (int n = 0; n < count; n += width<T>) {
      T place(0.0);
      unrolled<3>([&](auto axis) {
        const T along = (load<T>(columns[axis] + n) - T(origin_[axis])) * T(per_metre_[axis]);
        const T below = math::clamp(math::floor(along), 0.0, last_[axis]);
        place += below * T(strides_[axis]);
        store_lanes(&found[axis][n], along - below);
      });
      store_lanes(&found[3][n], place);
    }
    for (int n = 0; n < count; ++n) {
      places[n] = static_cast<int>(found[3][n]);
      unrolled<3>([&](auto axis) { fractions[axis][n] = static_cast<Fraction>(found[axis][n]); });
    }
  }

  alignas(alignment) std::array<std::array<Fraction, capacity>, 3> fractions;
  alignas(alignment) std::array<int, capacity> places;

 private:
  Eigen::Array3d origin_;
  Eigen::Array3d per_metre_;
  Eigen::Array3d last_;
  Eigen::Array3d strides_;
};

/// Shares weights among the eight cells whose centres are round each particle.
class Depositor {
  using Eight = Eigen::Array<double, 8, 1>;

 public:
  /// `weights` has one for each of the packet's rows, and `cells` becomes the patch's sums.
  void deposit(const Swarm& swarm, const Packet& packet, const Frame& frame, const double* weights,
               std::vector<double>& cells) {
    const CellBox patch = frame.box_round(packet.bounds).widened();
    sums_.assign(patch.size(), Eight::Zero());
    const Eight upper_x{0, 1, 0, 1, 0, 1, 0, 1};
    const Eight upper_y{0, 0, 1, 1, 0, 0, 1, 1};
    const Eight upper_z{0, 0, 0, 0, 1, 1, 1, 1};
    const auto share = [](const Eight& upper, double fraction) -> Eight {
      return (1 - upper) + (2 * upper - 1) * fraction;
    };

    Stencils<double> stencils(frame, patch, 0.5);
    Eight* sums = sums_.data();
    for (Index done = 0; done < packet.rows.size(); done += Stencils<double>::capacity) {
      const auto count =
          static_cast<int>(std::min<Index>(Stencils<double>::capacity, packet.rows.size() - done));
      stencils.find(swarm, packet.rows.begin + done, count);
      const auto& [x, y, z] = stencils.fractions;
      for (int n = 0; n < count; ++n) {
        sums[stencils.places[n]] += (share(upper_x, x[n]) * share(upper_y, y[n])) *
                                    (share(upper_z, z[n]) * weights[done + n]);
      }
    }

    const Cell strides = patch.strides();
    const Index reached = patch.size() - strides.sum();
    cells.assign(patch.size(), 0);
    for (int n = 0; n < 8; ++n) {
      double* shifted = cells.data() + n % 2 + n / 2 % 2 * strides.y() + n / 4 * strides.z();
      for (Index place = 0; place < reached; ++place) {
        shifted[place] += sums[place][n];
      }
    }
  }

 private:
  std::vector<Eight> sums_;
};

/// Four floats for each corner of a patch: how far a particle there moves along each axis, in
/// cells, and a spare one. A float errs by 1e-7 of a cell, and halves the work.
using CornerMoves = std::vector<float>;

/// Moves a packet's particles, and writes each one's spare number to `spares` unless that is null.
inline void move_with_corners(Swarm& swarm, const Packet& packet, const Frame& frame,
                              const CornerMoves& corners, double* spares) {
  using Pair = Eigen::Array<float, 8, 1>;
  using Four = Eigen::Array4f;
  constexpr int capacity = Stencils<float>::capacity;
  const CellBox patch = frame.box_round(packet.bounds).widened();
  const Cell strides = 4 * patch.strides();
  const Eigen::Array3d& spacing = frame.spacing();
  const auto mix = [](const auto& a, const auto& b, float fraction) {
    return a + (b - a) * fraction;
  };

  Stencils<float> stencils(frame, patch, 1);
  alignas(alignment) std::array<float, std::size_t{4} * capacity> moves;
  for (Index row = packet.rows.begin; row < packet.rows.end; row += capacity) {
    const auto count =
        static_cast<int>(Swarm::padded(std::min<Index>(capacity, packet.rows.end - row)));
    stencils.find(swarm, row, count);
    const auto& [x, y, z] = stencils.fractions;
    for (int n = 0; n < count; ++n) {
      const float* near = corners.data() + 4 * stencils.places[n];
      const float* far = near + strides.z();
      const Pair below = mix(Pair::Map(near), Pair::Map(near + strides.y()), y[n]);
      const Pair above = mix(Pair::Map(far), Pair::Map(far + strides.y()), y[n]);
      const Pair sides = mix(below, above, z[n]);
      Four::Map(&moves[4 * n]) = mix(sides.head<4>(), sides.tail<4>(), x[n]);
    }
    for (int axis = 0; axis < 3; ++axis) {
      double* positions = swarm[axis] + row;
      for (int n = 0; n < count; ++n) {
        positions[n] += spacing[axis] * moves[4 * n + axis];
      }
    }
    for (int n = 0; spares != nullptr && n < count; ++n) {
      spares[row - packet.rows.begin + n] = moves[4 * n + 3];
    }
  }
}

}  // namespace waft::detail::pic
