#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstdint>
#include <span>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/layer.hpp>
#include <waft/transport/detail/flight.hpp>
#include <waft/transport/particle_arrays.hpp>

namespace waft::detail {

/// Throws unless a particle can start from `position`. `name` says whose it is.
template <class Real, class Position, class... Name>
void check_start(const Position& position, const Layer& layer, const Domain& domain,
                 const Name&... name) {
  check_position(position, layer, name...);
  check_in_air(position.template cast<Real>().eval(), domain, name...);
  // Floats are 8 mm apart beyond this, and would swallow the short steps near the ground.
  constexpr int float_reach = 65536;
  if (std::same_as<Real, float> && position.cwiseAbs().maxCoeff() > float_reach) {
    fail(name..., " is at ", position, "; float resolves steps only within ", float_reach,
         " m of the origin, so use local coordinates or double");
  }
}

/// The masses of a run's particles, and a ledger for each thread. Without ledgers, no mass is lost.
template <class Real>
struct Weights {
  Real* masses = nullptr;
  std::span<Ledger> ledgers = {};
};

/// Keeps what a run overwrites, block by block, so that a failed run can be undone.
template <class Real>
class Backup {
 public:
  /// `live_masses` is null if they do not change.
  Backup(const ParticleArrays<Real>& arrays, Real* live_masses, Blocks blocks)
      : arrays_(arrays),
        live_masses_(live_masses),
        blocks_(blocks),
        saved_(blocks.count()),
        positions_(3, blocks.total),
        states_(arrays.states.rows(), blocks.total),
        step_counts_(blocks.total),
        masses_(live_masses == nullptr ? 0 : blocks.total) {}

  void save(Index block) {
    pair_up(blocks_[block], [](const auto& live, auto& copy) { copy = live; });
    saved_[block] = 1;
  }

  void restore() {
    for (Index block = 0; block < blocks_.count(); ++block) {
      if (saved_[block] != 0) {
        pair_up(blocks_[block], [](auto& live, const auto& copy) { live = copy; });
      }
    }
  }

 private:
  template <class Action>
  void pair_up(Range range, const Action& action) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index axis = 0; axis < 3; ++axis) {
        action(arrays_.positions(axis, i), positions_(axis, i));
      }
      for (Index n = 0; n < states_.rows(); ++n) {
        action(arrays_.states(n, i), states_(n, i));
      }
      action(arrays_.step_counts[i], step_counts_[i]);
      if (live_masses_ != nullptr) {
        action(live_masses_[i], masses_[i]);
      }
    }
  }

  ParticleArrays<Real> arrays_;
  Real* live_masses_;
  Blocks blocks_;
  std::vector<char> saved_;
  Eigen::Matrix<Real, 3, Eigen::Dynamic> positions_;
  Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic> states_;
  Eigen::Array<std::uint32_t, Eigen::Dynamic, 1> step_counts_;
  Eigen::Array<Real, Eigen::Dynamic, 1> masses_;
};

/// Takes particle i from `time_of(i)` to `end`. If it throws, the arrays are as they were.
template <class Model, class Real, class TimeOf>
void move_particles(const Model& model, const ParticleArrays<Real>& arrays, const TimeOf& time_of,
                    double end, std::uint64_t seed, int threads, const Progress& progress,
                    const Weights<Real>& weights = {}) {
  // Lanes idle while a block's last particles finish, and threads idle while the last blocks do.
  const Index count = arrays.positions.cols();
  const Index per_thread = count / team_size(threads, count);
  const Blocks blocks{count, std::clamp<Index>(per_thread / 16, 128, 4096)};

  Backup<Real> backup(arrays, weights.ledgers.empty() ? nullptr : weights.masses, blocks);
  std::atomic<Index> done = 0;
  try {
    parallel_for(blocks.count(), threads, [&](Index block, int worker) {
      backup.save(block);
      Flight<Model, Real> flight(model, arrays, seed);
      if (!weights.ledgers.empty()) {
        flight.carry(weights.masses, weights.ledgers[worker]);
      }
      flight.run(blocks[block], time_of, end);
      if (const Index now_done = done += blocks[block].size(); worker == 0 && now_done < count) {
        report(progress, now_done, count);
      }
    });
    report(progress, 1, 1);
  } catch (...) {
    backup.restore();
    throw;
  }
}

}  // namespace waft::detail
