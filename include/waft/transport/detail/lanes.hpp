#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/particle_arrays.hpp>

namespace waft::detail {

/// The few particles that one thread has in flight, transposed so that a batch holds one number of
/// several particles. The occupied lanes come first; the rest are idle, with no time left.
template <Number T, int StateSize, class Real>
class Lanes {
  using Scalar = ScalarOf<T>;

 public:
  /// Several batches, so that the processor overlaps their long chains of dependent operations.
  static constexpr int capacity = NoiseTable::size;

  explicit Lanes(ParticleArrays<Real> arrays) : arrays_(std::move(arrays)) {}

  [[nodiscard]] int occupied() const { return occupied_; }
  [[nodiscard]] bool full() const { return occupied_ == capacity; }

  /// Puts particle `index` in the first idle lane, and returns that lane.
  int board(Index index, double time, double time_left) {
    const int lane = occupied_++;
    index_[lane] = index;
    const std::uint64_t id = id_in(lane);
    noise_.id_low[lane] = low_word(id);
    noise_.id_high[lane] = high_word(id);
    noise_.step[lane] = arrays_.step_counts[index];
    for (int axis = 0; axis < 3; ++axis) {
      rows_[axis][lane] = arrays_.positions(axis, index);
    }
    for (int n = 0; n < StateSize; ++n) {
      rows_[state_row + n][lane] = noise_.step[lane] == 0 ? 0 : arrays_.states(n, index);
    }
    rows_[time_row][lane] = static_cast<Scalar>(time);
    rows_[time_left_row][lane] = static_cast<Scalar>(time_left);

    // Models also run in idle lanes, and must find a real particle there.
    if (!std::exchange(primed_, true)) {
      for (int row = 0; row < time_left_row; ++row) {
        rows_[row].fill(rows_[row][lane]);
      }
    }
    return lane;
  }

  /// Writes back each particle with no time left, and fills its lane from the last occupied one.
  /// Before that it calls `landing(lane, last occupied lane, particle's index)`.
  template <class Landing>
  void land_finished(const Landing& landing) {
    for (int first = (occupied_ - 1) / width<T> * width<T>; first >= 0; first -= width<T>) {
      if (!math::any(time_left(first) <= T(0.0))) {
        continue;
      }
      for (int lane = std::min(first + width<T>, occupied_) - 1; lane >= first; --lane) {
        if (rows_[time_left_row][lane] <= 0) {
          landing(lane, occupied_ - 1, index_[lane]);
          land(lane);
        }
      }
    }
  }

  /// Draws fresh normals for the occupied lanes, and says whether all are still within the limit.
  bool draw(std::uint64_t seed, std::uint32_t step_limit) {
    noise_.draw(seed);
    using Words = Batch<std::uint32_t>;
    const Words occupied(static_cast<std::uint32_t>(occupied_));
    Words highest(0);
    for (int first = 0; first < capacity; first += width<Words>) {
      const Words lanes = lane_numbers<Words>() + Words(static_cast<std::uint32_t>(first));
      const Words steps =
          xsimd::select(lanes < occupied, load<Words>(&noise_.step[first]) + Words(1), Words(0));
      store_lanes(&noise_.step[first], steps);
      highest = xsimd::max(highest, steps);
    }
    return !xsimd::any(highest > Words(step_limit));
  }

  // These read or write the batch that begins at lane `first`.

  [[nodiscard]] Normals<T> normals(int first) const {
    const auto& table = noise_.normals;
    return {load_floats<T>(&table[0][first]), load_floats<T>(&table[1][first]),
            load_floats<T>(&table[2][first]), load_floats<T>(&table[3][first])};
  }

  [[nodiscard]] T time_left(int first) const { return get(time_left_row, first); }

  [[nodiscard]] Particle<T, StateSize> particle(int first) const {
    return [&]<int... N>(std::integer_sequence<int, N...>) {
      return Particle<T, StateSize>{.position = {get(0, first), get(1, first), get(2, first)},
                                    .state = {get(state_row + N, first)...},
                                    .time = get(time_row, first)};
    }(std::make_integer_sequence<int, StateSize>());
  }

  /// Leaves the idle lanes as they are.
  template <class Mask>
  void update(int first, const Mask& busy, const Particle<T, StateSize>& particle,
              const T& time_left) {
    const auto set = [&](int row, const T& value) {
      store_lanes(&rows_[row][first], math::select(busy, value, get(row, first)));
    };
    set(0, particle.position.x);
    set(1, particle.position.y);
    set(2, particle.position.z);
    [&]<int... N>(std::integer_sequence<int, N...>) {
      (set(state_row + N, particle.state[N]), ...);
    }(std::make_integer_sequence<int, StateSize>());
    set(time_row, particle.time);
    set(time_left_row, time_left);
  }

  template <class Mask>
  void finish(int first, const Mask& unwanted) {
    store_lanes(&rows_[time_left_row][first], math::select(unwanted, T(0.0), time_left(first)));
  }

  // These describe one lane, for messages.

  [[nodiscard]] std::uint64_t id_in(int lane) const {
    return arrays_.ids.empty() ? static_cast<std::uint64_t>(index_[lane])
                               : arrays_.ids[index_[lane]];
  }

  [[nodiscard]] Eigen::Matrix<Scalar, 3, 1> position_in(int lane) const {
    return {rows_[0][lane], rows_[1][lane], rows_[2][lane]};
  }

  [[nodiscard]] Scalar time_in(int lane) const { return rows_[time_row][lane]; }

  [[nodiscard]] int lane_with_most_steps() const {
    return static_cast<int>(std::ranges::max_element(noise_.step) - noise_.step.begin());
  }

 private:
  static constexpr int state_row = 3;
  static constexpr int time_row = state_row + StateSize;
  static constexpr int time_left_row = time_row + 1;

  [[nodiscard]] T get(int row, int first) const { return load<T>(&rows_[row][first]); }

  void land(int lane) {
    const Index index = index_[lane];
    arrays_.step_counts[index] = noise_.step[lane];
    for (int axis = 0; axis < 3; ++axis) {
      arrays_.positions(axis, index) = static_cast<Real>(rows_[axis][lane]);
    }
    for (int n = 0; n < StateSize; ++n) {
      arrays_.states(n, index) = static_cast<Real>(rows_[state_row + n][lane]);
    }

    const int last = --occupied_;
    index_[lane] = index_[last];
    noise_.id_low[lane] = noise_.id_low[last];
    noise_.id_high[lane] = noise_.id_high[last];
    noise_.step[lane] = noise_.step[last];
    for (auto& row : rows_) {
      row[lane] = row[last];
    }
    rows_[time_left_row][last] = 0;
  }

  NoiseTable noise_;
  alignas(alignment) std::array<std::array<Scalar, capacity>, time_left_row + 1> rows_{};
  std::array<Index, capacity> index_{};
  ParticleArrays<Real> arrays_;
  int occupied_ = 0;
  bool primed_ = false;
};

}  // namespace waft::detail
