#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <waft/core/detail/levels.hpp>
#include <waft/core/detail/rows.hpp>
#include <waft/turbulence/detail/cell_locator.hpp>
#include <waft/turbulence/detail/cell_turbulence.hpp>
#include <waft/turbulence/detail/face_wind.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// A gridded flow at one or more times, and the air between its cells and its times.
struct FlowFrames {
  using Values = CellTurbulence::Values;

  CellLocator locator;
  std::optional<Levels> times;
  std::vector<FaceWind> winds = {};
  std::vector<CellTurbulence> turbulence = {};

  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] Vec3<T> wind(const Vec3<T>& position,
                                                          const T& time) const {
    const Place<T> place = locator.locate(position);
    return times ? wind_between(place, times->locate(time))
                 : wind_in(place, [](int /*lane*/) { return 0; });
  }

  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] StressAir<T> air(const Vec3<T>& position,
                                                              const T& time) const {
    if (times) {
      return air_between(position, *times, time);
    }
    const Place<T> place = locator.locate(position);
    const auto steady = [](int /*lane*/) { return 0; };
    return air_of(position, place, wind_in(place, steady), turbulence_in(place, steady));
  }

  /// The same without the wind and the gradients.
  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] LocalStress<T> stress(const Vec3<T>& position,
                                                                   const T& time) const {
    if (times) {
      const StressAir<T> all = air_between(position, *times, time);
      return {all.factor, all.dissipation};
    }
    const auto found = turbulence_in(locator.locate(position), [](int /*lane*/) { return 0; });
    return stress_of(RowBatch<T>(rows_of<T>(found)));
  }

 private:
  template <Number T>
  using Place = std::array<AxisPlace<T>, 3>;

  /// In each lane, the values and their rises to the next cell along each axis.
  template <Number T>
  using Interpolated = std::array<std::array<Values, 4>, width<T>>;

  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] Vec3<T> wind_between(const Place<T>& place,
                                                                  const Between<T>& when) const {
    const auto frames = truncated(when.below);
    Vec3<T> sum;
    for (int later = 0; later < 2; ++later) {
      sum = sum + (later == 0 ? T(1.0) - when.fraction : when.fraction) *
                      wind_in(place, [&](int lane) { return frames[lane] + later; });
    }
    return sum;
  }

  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] StressAir<T> air_between(const Vec3<T>& position,
                                                                      const Levels& record,
                                                                      const T& time) const {
    const Place<T> place = locator.locate(position);
    const Between<T> when = record.locate(time);
    const auto frames = truncated(when.below);
    const auto fractions = to_floats(when.fraction);
    Interpolated<T> found = turbulence_in(place, [&](int lane) { return frames[lane]; });
    const Interpolated<T> later = turbulence_in(place, [&](int lane) { return frames[lane] + 1; });
    for (int lane = 0; lane < width<T>; ++lane) {
      for (int n = 0; n < 4; ++n) {
        found[lane][n] += fractions[lane] * (later[lane][n] - found[lane][n]);
      }
    }
    StressAir<T> air = air_of(position, place, wind_between(place, when), found);
    air.change_rate = math::max(air.change_rate, T(2.0) * record.inverse_gap(when.below));
    return air;
  }

  template <Number T>
  static RowPointers<T> rows_of(const Interpolated<T>& found) {
    RowPointers<T> rows;
    unrolled<width<T>>([&](auto lane) { rows[lane] = found[lane][0].data(); });
    return rows;
  }

  template <Number T>
  static LocalStress<T> stress_of(const RowBatch<T>& row) {
    return {{row[0], row[1], row[2], row[3], row[4], row[5]},
            row[CellTurbulence::zz] * row[CellTurbulence::zz] / row[CellTurbulence::time]};
  }

  template <Number T>
  static StressAir<T> air_of(const Vec3<T>& position, const Place<T>& place, const Vec3<T>& wind,
                             const Interpolated<T>& found) {
    const RowPointers<T> rows = rows_of<T>(found);
    const auto gradient = [&](int axis) {
      const RowBatch<T> rise(rows, 8 * (axis + 1));
      const T& per = place[axis].per_metre;
      return Factor<T>{per * rise[0], per * rise[1], per * rise[2],
                       per * rise[3], per * rise[4], per * rise[5]};
    };
    const RowBatch<T> here(rows);
    const LocalStress<T> local = stress_of(here);
    const Vec3<T> per_width{place[0].per_width, place[1].per_width, place[2].per_width};
    const T cells = math::abs(position.x) * per_width.x + math::abs(position.y) * per_width.y +
                    math::abs(position.z) * per_width.z;
    const T rounding(2 * std::numeric_limits<ScalarOf<T>>::epsilon());
    return {.wind = wind,
            .factor = local.factor,
            .gradient = {gradient(0), gradient(1), gradient(2)},
            .dissipation = local.dissipation,
            .change_rate = T(1.0) / here[CellTurbulence::scale],
            .place = {{place[0].within, place[1].within, place[2].within},
                      per_width,
                      T(0.501) + rounding * cells}};
  }

  template <Number T, class FrameOf>
  [[nodiscard]] Vec3<T> wind_in(const Place<T>& place, const FrameOf& frame_of) const {
    const AxisPlace<T>& x = place[0];
    const AxisPlace<T>& y = place[1];
    const AxisPlace<T>& z = place[2];
    std::array<RowPointers<T>, 3> rows;
    unrolled<width<T>>([&](auto lane) {
      const std::array cell{x.cell[lane], y.cell[lane], z.cell[lane]};
      unrolled<3>([&](auto axis) { rows[axis][lane] = winds[frame_of(lane)].row(cell, axis); });
    });
    return FaceWind::within<T>(rows, {x.within, y.within, z.within},
                               {x.per_width, y.per_width, z.per_width});
  }

  /// The vectors run along a cell's row here, which needs half the shuffling of running across the
  /// lanes.
  template <Number T, class FrameOf>
  [[nodiscard]] Interpolated<T> turbulence_in(const Place<T>& place,
                                              const FrameOf& frame_of) const {
    const Eigen::Array3i& shape = locator.grid().shape();
    const std::ptrdiff_t row = shape.x();
    const std::ptrdiff_t plane = row * shape.y();
    const std::array<std::ptrdiff_t, 3> strides{shape.x() > 1 ? 1 : 0, shape.y() > 1 ? row : 0,
                                                shape.z() > 1 ? plane : 0};
    Interpolated<T> found;
    for (int lane = 0; lane < width<T>; ++lane) {
      const Values* corner = turbulence[frame_of(lane)].data() + place[0].below[lane] +
                             row * place[1].below[lane] + plane * place[2].below[lane];
      trilinear(corner, strides, {place[0].share[lane], place[1].share[lane], place[2].share[lane]},
                found[lane]);
    }
    return found;
  }

  static void trilinear(const Values* corner, const std::array<std::ptrdiff_t, 3>& strides,
                        const std::array<float, 3>& shares, std::array<Values, 4>& found) {
    using Floats = AlongRow;
    struct Line {
      Floats value;
      Floats rise;
    };
    const auto between = [&](const Floats& low, const Floats& high, int axis) {
      const Floats rise = high - low;
      return Line{low + Floats(shares[axis]) * rise, rise};
    };
    for (int n = 0; n < 8; n += width<Floats>) {
      const auto line = [&](const Values* first) {
        return between(load<Floats>(first->data() + n), load<Floats>(first[strides[0]].data() + n),
                       0);
      };
      const auto plane = [&](const Values* first) {
        const Line low = line(first);
        const Line high = line(first + strides[1]);
        const Line across = between(low.value, high.value, 1);
        return std::array{across.value, between(low.rise, high.rise, 1).value, across.rise};
      };
      const auto low = plane(corner);
      const auto high = plane(corner + strides[2]);
      const Line up = between(low[0], high[0], 2);
      store_lanes(found[0].data() + n, up.value);
      store_lanes(found[1].data() + n, between(low[1], high[1], 2).value);
      store_lanes(found[2].data() + n, between(low[2], high[2], 2).value);
      store_lanes(found[3].data() + n, up.rise);
    }
  }
};

}  // namespace waft::detail
