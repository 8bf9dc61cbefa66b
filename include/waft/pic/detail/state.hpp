#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/particle_store.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/sums.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/grouping.hpp>
#include <waft/pic/detail/swarm.hpp>

namespace waft::detail::pic {

/// What a run changes. It works on a copy, which replaces the model's own if it succeeds.
struct State {
  explicit State(Frame cells) : frame(std::move(cells)) {}

  /// Takes some of a store's particles into the swarm, and returns their mass. `grown` is the
  /// variance that they start with.
  double inject(const ParticleStore<double>& store, Range which, const Eigen::Array3d& grown,
                int threads) {
    if (which.size() == 0) {
      return 0;
    }
    const Index first_row = swarm.rows();
    swarm.resize(first_row + which.size());
    Bounds<3> cloud = swarm.bounds();
    Index row = first_row;
    for (Index i = which.begin; i < which.end; ++i) {
      if (store.masses[i] == 0) {
        continue;
      }
      const Eigen::Vector3d position(&store.positions[3 * i]);
      cloud = cloud.joined({position, position});
      for (int axis = 0; axis < 3; ++axis) {
        swarm[axis][row] = position[axis];
        swarm[Swarm::grown + axis][row] = grown[axis];
      }
      swarm[Swarm::mass][row] = store.masses[i];
      swarm[Swarm::birth][row++] = store.release_times[i];
    }
    frame.follow(cloud);
    const bool alone = swarm.packets.empty();
    group(swarm, {{first_row, row}}, first_row, frame, threads);
    if (alone) {
      regrouper.note_sorted(swarm, frame);
    }
    return pairwise_sum(&store.masses[which.begin], which.size());
  }

  void show(auto& archive) {
    frame.show(archive);
    swarm.show(archive);
    regrouper.show(archive);
    archive("time", time);
    archive("next_step", next_step);
    archive("steps", steps);
    archive("injected", injected);
    archive("integrals", integrals);
    archive.require(is_finite(time) && next_step >= 0 && injected >= 0);
  }

  Frame frame;
  Swarm swarm;
  Regrouper regrouper;
  double time = 0;
  double next_step = 0;  ///< a guess, or zero for none
  std::uint64_t steps = 0;
  Index injected = 0;        ///< of the particles that were waiting for their release
  Eigen::ArrayXd integrals;  ///< of the concentration at the monitors
};

}  // namespace waft::detail::pic
