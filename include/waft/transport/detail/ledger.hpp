#pragma once

// Takes mass from particles, and records where it went.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include <waft/core/detail/boxes_on_line.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/detail/sums.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/removal.hpp>

namespace waft::detail {

/// Masses in kilograms.
template <Number T>
struct Losses {
  T decayed = T(0.0);
  T washed_out = T(0.0);
  T deposited = T(0.0);
  T escaped = T(0.0);

  void add(const Losses& more) {
    decayed += more.decayed;
    washed_out += more.washed_out;
    deposited += more.deposited;
    escaped += more.escaped;
  }
};

/// One thread's record of one run. It counts in integers, so it makes no difference which thread
/// had which particle.
class alignas(alignment) Ledger {
 public:
  /// `mass` is at least all that can be lost.
  Ledger(const Removal& removal, const std::optional<Grid<2>>& map, double mass)
      : removal_(removal),
        map_(map),
        per_kilogram_(std::ldexp(1.0, 60 - std::ilogb(std::max(mass, 1e-200)))) {}

  [[nodiscard]] const Removal& removal() const { return removal_; }

  /// Decay alone is exact over any step. But a deposit is spread evenly along its step, and a plume
  /// that is `observed` is weighted linearly along it. Where the time in a deposition layer of some
  /// `depth` is judged from a step's ends, a step must also take little of what is there. A fall is
  /// a twentieth of that layer at most. A limit that grew with height would bring too many long
  /// jumps to the ground.
  [[nodiscard]] double longest_step(bool observed, double depth) const {
    const bool placed = observed || removal_.washout_rate + removal_.deposition_velocity > 0;
    const double everywhere = placed ? 10 * (removal_.decay_rate + removal_.washout_rate) : 0;
    return 1 / std::max({everywhere, 50 * removal_.deposition_velocity / depth,
                         20 * removal_.settling_velocity / removal_.deposition_depth, 1e-30});
  }

  /// Lightens particles that go in a line for `duration`, and maps what they leave. `exposure` is
  /// their time in the deposition layer over its depth, in s/m. The losses are still to be booked.
  template <Number T>
  Losses<T> take(T& mass, const Vec3<T>& from, const Vec3<T>& to, const T& duration,
                 const T& exposure) {
    const T decay = T(removal_.decay_rate) * duration;
    T washout = T(removal_.washout_rate) * duration;
    T deposition = T(removal_.deposition_velocity) * exposure;
    if (removal_.washout_share || removal_.deposition_share) [[unlikely]] {
      const Vec3<T> middle = T(0.5) * (from + to);
      washout = shared("washout_share", removal_.washout_share, washout, middle);
      deposition = shared("deposition_share", removal_.deposition_share, deposition, middle);
    }
    const T all = decay + washout + deposition;
    if (!math::any(all > T(0.0))) {
      return {};
    }
    const T left = mass * math::exp(-all);
    const T share = (mass - left) / math::max(all, std::numeric_limits<double>::min());
    mass = left;
    const Losses<T> lost{share * decay, share * washout, share * deposition};
    map(wet_, lost.washed_out, from, to);
    map(dry_, lost.deposited, from, to);
    return lost;
  }

  /// Maps the masses of particles that the ground has taken whole. They are still to be booked.
  template <Number T>
  void map_absorbed(const T& mass, const Vec3<T>& place) {
    map(dry_, mass, place, place);
  }

  void book(const Losses<double>& lost) {
    totals_[0].add(lost.decayed * per_kilogram_);
    totals_[1].add(lost.washed_out * per_kilogram_);
    totals_[2].add(lost.deposited * per_kilogram_);
    totals_[3].add(lost.escaped * per_kilogram_);
  }

 private:
  friend class Accounts;

  /// `loss` times the share at each place, if there is a function to give it.
  template <class Share, Number T>
  [[gnu::noinline]] static T shared(const char* name, const Share& share_at, T loss, Vec3<T> at) {
    const std::array places{to_array(at.x), to_array(at.y), to_array(at.z)};
    return lane_by_lane(loss, [&, lane = -1](double whole) mutable {
      ++lane;
      const Eigen::Vector3d place(places[0][lane], places[1][lane], places[2][lane]);
      const double share = share_at && whole > 0 ? share_at(place) : 1;
      if (!(0 <= share && share <= 1)) {
        fail<RunFailed>(name, " is ", share, " at ", place, " m; it must be from 0 to 1");
      }
      return share * whole;
    });
  }

  template <Number T>
  void map(std::vector<std::int64_t>& boxes, const T& mass, const Vec3<T>& from,
           const Vec3<T>& to) {
    if (!map_ || !math::any(mass > T(0.0))) {
      return;
    }
    boxes.resize(map_->size());
    const std::array ends{to_array(from.x), to_array(from.y), to_array(to.x), to_array(to.y)};
    const auto counts = to_array(mass * T(per_kilogram_));
    for (int lane = 0; lane < width<T>; ++lane) {
      if (counts[lane] > 0) {
        for_each_box_on(*map_, {ends[0][lane], ends[1][lane]}, {ends[2][lane], ends[3][lane]},
                        [&](Eigen::Index box, double enters, double leaves) {
                          boxes[box] += std::llrint((leaves - enters) * counts[lane]);
                        });
      }
    }
  }

  Removal removal_;
  std::optional<Grid<2>> map_;
  double per_kilogram_;
  std::array<OrderFreeSum, 4> totals_;
  std::vector<std::int64_t> dry_;  ///< empty until something lands
  std::vector<std::int64_t> wet_;
};

}  // namespace waft::detail
