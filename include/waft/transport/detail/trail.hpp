#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include <waft/core/detail/random.hpp>
#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// One step of each particle in a batch. Idle lanes have a duration of zero.
template <Number T>
struct Stretch {
  Vec3<T> from;
  Vec3<T> to;  ///< after any solids have reflected it, and before the ground and lid do
  T time;      ///< at `from`
  T duration;
  T first_mass = T(1.0);  ///< at `from`; 1 where nothing is removed
  T last_mass = T(1.0);
};

/// The last step in each of a thread's lanes. Whatever else happens to a step is done from here, so
/// that the stepping loop calls nothing and keeps its numbers in registers.
template <class Scalar>
class Trail {
 public:
  Trail() {
    rows_[first_mass_row].fill(1);
    rows_[first_mass_row + 1].fill(1);
  }

  template <Number T>
  void record(int first, const Vec3<T>& from, const Vec3<T>& to, const T& time, const T& duration) {
    const std::array values{from.x, from.y, from.z, to.x, to.y, to.z, time, duration};
    unrolled<first_mass_row>([&](auto row) { store_lanes(&rows_[row][first], values[row]); });
  }

  template <Number T>
  void move_end(int first, const T& rise) {
    store_lanes(&rows_[5][first], load<T>(&rows_[5][first]) + rise);
  }

  void record_masses(int first, int count, const double* before, const double* after) {
    std::copy_n(before, count, &rows_[first_mass_row][first]);
    std::copy_n(after, count, &rows_[first_mass_row + 1][first]);
  }

  /// The batch that begins at lane `first`, in either precision.
  template <Number T>
  [[nodiscard]] Stretch<T> stretch(int first) const {
    const auto get = [&](int row) {
      if constexpr (std::is_same_v<Scalar, float>) {
        return load_floats<T>(&rows_[row][first]);
      } else {
        return load<T>(&rows_[row][first]);
      }
    };
    return {{get(0), get(1), get(2)}, {get(3), get(4), get(5)}, get(6), get(7), get(8), get(9)};
  }

 private:
  static constexpr int first_mass_row = 8;

  alignas(alignment) std::array<std::array<Scalar, NoiseTable::size>, first_mass_row + 2> rows_{};
};

}  // namespace waft::detail
