#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/order.hpp>

namespace waft::detail {

/// The arrays behind `Particles`, in order of release. Those still to be released come last.
template <class Real>
struct ParticleStore {
  using Index = Eigen::Index;

  explicit ParticleStore(int numbers_in_state, Index count = 0) : state_size(numbers_in_state) {
    for_each_array([count](auto& array, Index width) { array.resize(count * width); }, *this);
  }

  [[nodiscard]] Index size() const { return std::ssize(ids); }

  /// How many are released by `time`.
  [[nodiscard]] Index count_by(double time) const {
    return std::ranges::upper_bound(release_times, time) - release_times.begin();
  }

  [[nodiscard]] Eigen::Map<Eigen::Matrix<Real, 3, Eigen::Dynamic>> position_columns() {
    return {positions.data(), 3, size()};
  }

  [[nodiscard]] Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>> state_columns() {
    return {states.data(), state_size, size()};
  }

  /// A copy of the particles from number `first` on.
  [[nodiscard]] ParticleStore from(Index first) const {
    ParticleStore rest(state_size);
    for_each_array([first](auto& to, const auto& array,
                           Index width) { to.assign(array.begin() + first * width, array.end()); },
                   rest, *this);
    return rest;
  }

  /// Removes those of the first `count` for which `gone(particle)` holds, and keeps the order.
  template <class Gone>
  void erase_if(Index count, const Gone& gone) {
    Index kept = 0;
    for (Index i = 0; i < count; ++i) {
      if (!gone(i) && kept++ < i) {
        copy(kept - 1, *this, i);
      }
    }
    for_each_array(
        [&](auto& array, Index width) {
          array.erase(array.begin() + kept * width, array.begin() + count * width);
        },
        *this);
  }

  void sort_by_release_time() {
    if (std::ranges::is_sorted(release_times)) {
      return;
    }
    std::vector<std::array<double, 2>> keys(size());
    for (Index i = 0; i < size(); ++i) {
      keys[i][0] = release_times[i];
    }
    const std::vector<std::size_t> order = order_of(keys);
    ParticleStore sorted(state_size, size());
    for (Index place = 0; place < size(); ++place) {
      sorted.copy(place, *this, static_cast<Index>(order[place]));
    }
    *this = std::move(sorted);
  }

  /// Takes in more particles, each after all that leave no later. If it throws, nothing has
  /// changed.
  void merge(ParticleStore more) {
    if (size() == 0) {
      *this = std::move(more);
      return;
    }
    Index own = size();
    const Index total = own + more.size();
    for_each_array(
        [total](auto& array, Index width) {
          if (const auto needed = static_cast<std::size_t>(total * width);
              needed > array.capacity()) {
            array.reserve(std::max(needed, array.size() + array.size() / 2));
          }
        },
        *this);
    for_each_array([total](auto& array, Index width) { array.resize(total * width); }, *this);
    for (Index theirs = more.size(); theirs > 0;) {
      const Index place = own + theirs - 1;
      if (own > 0 && release_times[own - 1] > more.release_times[theirs - 1]) {
        copy(place, *this, --own);
      } else {
        copy(place, more, --theirs);
      }
    }
  }

  void show(auto& archive) {
    archive("positions", positions);
    archive("states", states);
    archive("masses", masses);
    archive("release_times", release_times);
    archive("ids", ids);
    archive("step_counts", step_counts);
    const auto finite = [](auto value) { return is_finite(static_cast<double>(value)); };
    for_each_array(
        [&](const auto& array, Index width) {
          archive.require(std::ssize(array) == size() * width &&
                          std::ranges::all_of(array, finite));
        },
        *this);
    archive.require(std::ranges::is_sorted(release_times));
  }

  int state_size;
  std::vector<Real> positions;
  std::vector<Real> states;
  std::vector<Real> masses;
  std::vector<double> release_times;
  std::vector<std::uint64_t> ids;
  std::vector<std::uint32_t> step_counts;

 private:
  /// Calls `action(array of each store..., numbers for each particle)`.
  template <class Action, class... Stores>
  void for_each_array(const Action& action, Stores&... stores) const {
    action(stores.positions..., 3);
    action(stores.states..., state_size);
    action(stores.masses..., 1);
    action(stores.release_times..., 1);
    action(stores.ids..., 1);
    action(stores.step_counts..., 1);
  }

  void copy(Index place, const ParticleStore& from, Index particle) {
    for_each_array(
        [&](auto& to, const auto& array, Index width) {
          std::copy_n(array.begin() + particle * width, width, to.begin() + place * width);
        },
        *this, from);
  }
};

}  // namespace waft::detail
