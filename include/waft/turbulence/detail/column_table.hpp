#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <numbers>
#include <type_traits>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/rows.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// The air at one height, in axes along and across the wind.
struct ColumnLevel {
  double speed;
  double wind_from;  ///< degrees
  Vec3<double> sigma;
  double covariance;  ///< of u and w
  double dissipation;
  double skewness = 0;
  double meander = 1;  ///< the memory of v, over what the dissipation alone would give
};

/// A profile at 32 levels for each doubling of the height, from the ground to 16 km. A level is
/// then the leading bits of a float, and the air between two levels is linear.
class ColumnTable {
 public:
  /// A row's numbers. `time` is σw² / ε, which is linear in height near the ground.
  enum Quantity : std::uint8_t { wind_x, wind_y, along, tilt, across, vertical, time, skewness };

  static constexpr int levels = 24 * 32 + 1;

  explicit ColumnTable(const std::function<ColumnLevel(double)>& air_at) {
    for (int level = 0; level < levels; ++level) {
      const ColumnLevel air = air_at(height_of(level));
      rows_[level] = row_of(air, height_of(level));
      lateral_shares_[level] = static_cast<float>(1 / air.meander);
    }
    find_rates();
  }

  static constexpr double top = 16'383;

  static double height_of(int level) {
    return std::ldexp(1 + level % 32 / 32.0, level / 32) * offset - offset;
  }

  template <Number T>
  struct Place {
    std::array<int, width<T>> levels;
    T fraction;   ///< of the way to the next level
    T per_metre;  ///< the inverse of the gap to it
  };

  /// For heights from 0 to `top`.
  template <Number T>
  static Place<T> locate(const T& height) {
    using Real = ScalarOf<T>;
    using Word = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
    using Words = std::conditional_t<is_batch<T>, Batch<Word>, Word>;
    constexpr int digits = std::numeric_limits<Real>::digits - 1;
    constexpr Word within_level = (Word{1} << (digits - 5)) - 1;
    constexpr Word exponent = ~((Word{1} << digits) - 1);
    constexpr auto bits_of = [](double value) {
      return std::bit_cast<Word>(static_cast<Real>(value));
    };

    const T lifted = height + T(offset);
    const auto bits = std::bit_cast<Words>(lifted);
    const auto numbers = to_array(Words((bits - Words(bits_of(offset))) >> (digits - 5)));
    Place<T> place{};
    std::ranges::copy(numbers, place.levels.begin());
    place.per_metre = std::bit_cast<T>(Words(bits_of(1) + bits_of(32)) - (bits & Words(exponent)));
    place.fraction = (lifted - std::bit_cast<T>(bits & Words(~within_level))) * place.per_metre;
    return place;
  }

  [[nodiscard]] const float* row(int level) const { return rows_[level].data(); }
  [[nodiscard]] float change_rate(int level) const { return rates_[level]; }
  [[nodiscard]] float lateral_share(int level) const { return lateral_shares_[level]; }
  [[nodiscard]] int repairs() const { return repairs_; }

 private:
  static constexpr double offset = 0x1p-10;

  Row row_of(const ColumnLevel& air, double height) {
    const auto [factor, repaired] = factor_of<double>(air.sigma, {0, air.covariance, 0});
    repairs_ += repaired > 0 ? 1 : 0;
    // Still air keeps a trace of wind, which holds its direction.
    const double speed = std::max(air.speed, 1e-9);
    const double turn = std::remainder(270 - air.wind_from, 360) * std::numbers::pi / 180;
    const std::array numbers{speed * std::cos(turn),
                             speed * std::sin(turn),
                             factor.xx,
                             factor.xz,
                             factor.yy,
                             factor.zz,
                             factor.zz * factor.zz / air.dissipation,
                             air.skewness};
    if (!std::ranges::all_of(numbers, [](double x) { return std::abs(x) < 1e30; }) ||
        !(numbers[time] > 1e-30)) {
      fail("at z = ", height, " m the wind is ", air.speed, " m/s, sigma is ", air.sigma.z,
           " m/s and the dissipation is ", air.dissipation, " m2/s3, which is out of range");
    }
    Row row{};
    std::ranges::transform(numbers, row.begin(), [](double x) { return static_cast<float>(x); });
    return row;
  }

  /// Steps shorten before they reach a level where σw changes or the memory is short.
  void find_rates() {
    std::array<double, levels - 1> times{};
    const auto gap = [](int level) { return height_of(level + 1) - height_of(level); };
    for (int level = 0; level + 1 < levels; ++level) {
      const Row& low = rows_[level];
      const Row& high = rows_[level + 1];
      const double rise = std::abs(high[vertical] - low[vertical]) +
                          std::abs(high[tilt] * low[vertical] - low[tilt] * high[vertical]) /
                              std::min(low[along], high[along]);
      times[level] = 1 / (2 * rise / gap(level) + 1 / std::max(low[time], high[time]));
    }
    const auto limit = [&](int level, int neighbour) {
      const double crossing = gap(level) / (approach_speed * rows_[level][vertical]);
      times[level] = std::min(times[level], times[neighbour] + crossing);
    };
    for (int level = 1; level + 1 < levels; ++level) {
      limit(level, level - 1);
    }
    for (int level = levels - 3; level >= 0; --level) {
      limit(level, level + 1);
    }
    std::ranges::transform(times, rates_.begin(),
                           [](double t) { return static_cast<float>(1 / t); });
  }

  std::array<Row, levels> rows_{};
  std::array<float, levels - 1> rates_{};
  std::array<float, levels> lateral_shares_{};
  int repairs_ = 0;
};

}  // namespace waft::detail
