#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/detail/ledger.hpp>
#include <waft/transport/detail/trail.hpp>

namespace waft::detail {

/// The masses of the particles in a thread's lanes, and what each has lost since it boarded. They
/// are doubles in a run of either precision, so that a slow loss is not rounded away.
template <class Real>
class Cargo {
  using T = Batch<double>;

 public:
  /// `jumps` says that a step is no straight flight.
  Cargo(Real* masses, Ledger& ledger, const Walls& walls, bool jumps)
      : masses_(masses),
        ledger_(ledger),
        walls_(walls),
        depth_(
            std::min(ledger.removal().deposition_depth, walls.layer().lid - walls.layer().ground)),
        jumps_(jumps) {}

  [[nodiscard]] double longest_step(bool observed) const {
    return ledger_.longest_step(observed,
                                jumps_ ? depth_ : std::numeric_limits<double>::infinity());
  }

  [[nodiscard]] bool is_spent(Eigen::Index index) const { return masses_[index] == 0; }

  void board(int lane, Eigen::Index index) {
    for (auto& row : rows_) {
      row[lane] = 0;
    }
    rows_[0][lane] = masses_[index];
  }

  /// Books exactly what the stored mass has lost, and fills the lane from the lane `last`.
  void land(int lane, int last, Eigen::Index index) {
    const double before = masses_[index];
    masses_[index] = static_cast<Real>(rows_[0][lane]);
    if (const double lost = rows_[1][lane] + rows_[2][lane] + rows_[3][lane]; lost > 0) {
      const double scale = (before - masses_[index]) / lost;
      ledger_.book({scale * rows_[1][lane], scale * rows_[2][lane], scale * rows_[3][lane]});
    }
    for (auto& row : rows_) {
      row[lane] = row[last];
    }
  }

  /// Deposits all that is left in a lane.
  void drop(int lane, const Eigen::Vector3d& place) {
    ledger_.map_absorbed(rows_[0][lane], Vec3<double>{place.x(), place.y(), place.z()});
    rows_[3][lane] += std::exchange(rows_[0][lane], 0);
  }

  /// Takes the losses of the last step from the first `occupied` lanes, and notes its masses.
  template <class Scalar>
  void lighten(Trail<Scalar>& trail, int occupied) {
    for (int first = 0; first < occupied; first += width<T>) {
      const Stretch<T> step = trail.template stretch<T>(first);
      const T exposure = ledger_.removal().deposition_velocity > 0
                             ? share_near_ground(step) * step.duration / T(depth_)
                             : T(0.0);
      T mass = load<T>(&rows_[0][first]);
      const auto before = to_array(mass);
      const Losses<T> lost = ledger_.take(mass, step.from, step.to, step.duration, exposure);
      const auto add = [&](int row, const T& more) {
        store_lanes(&rows_[row][first], load<T>(&rows_[row][first]) + more);
      };
      store_lanes(&rows_[0][first], mass);
      add(1, lost.decayed);
      add(2, lost.washed_out);
      add(3, lost.deposited);
      trail.record_masses(first, width<T>, before.data(), &rows_[0][first]);
    }
  }

 private:
  /// The share of a step that is spent in the deposition layer, or in its image below the ground. A
  /// roof is ground too.
  [[nodiscard]] T share_near_ground(const Stretch<T>& step) const {
    const Layer& layer = walls_.layer();
    const T from = step.from.z;
    const T to = step.to.z;
    const T ground = walls_.next_level(step.from, -1, T(depth_) + math::abs(to - from));
    const T top = ground + T(depth_);
    const auto inside = [&](const T& height) { return math::select(height <= top, T(1.0), 0.0); };
    const T by_ends = T(0.5) * (inside(from) + inside(fold(layer, to).height));
    if (jumps_) {
      return by_ends;
    }
    const T bottom = ground - T(depth_);
    const T along = (math::clamp(to, bottom, top) - math::clamp(from, bottom, top)) / (to - from);
    return math::select(to == from || (to > T(layer.lid) && from <= top), by_ends, along);
  }

  /// The mass, and then what has decayed, been washed out and been deposited.
  alignas(alignment) std::array<std::array<double, NoiseTable::size>, 4> rows_{};
  Real* masses_;
  Ledger& ledger_;
  const Walls& walls_;
  double depth_;
  bool jumps_;
};

}  // namespace waft::detail
