#pragma once

#include <array>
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
    return wind_at(locator.locate(position), moment(time));
  }

  template <Number T>
  [[nodiscard, gnu::noinline, gnu::flatten]] StressAir<T> air(const Vec3<T>& position,
                                                              const T& time) const {
    const auto place = locator.locate(position);
    const Moment<T> when = moment(time);
    std::array<std::array<Values, 4>, width<T>> found;
    RowPointers<T> rows;
    for (int lane = 0; lane < width<T>; ++lane) {
      found[lane] = trilinear(turbulence[when.frames[lane]].data(), place, lane);
      rows[lane] = found[lane][0].data();
    }
    if (times) {
      const auto fractions = to_array(when.fraction);
      for (int lane = 0; lane < width<T>; ++lane) {
        const auto later = trilinear(turbulence[when.frames[lane] + 1].data(), place, lane);
        for (int n = 0; n < 4; ++n) {
          found[lane][n] += static_cast<float>(fractions[lane]) * (later[n] - found[lane][n]);
        }
      }
    }
    const auto factor = [](const RowBatch<T>& l) {
      return Factor<T>{l[0], l[1], l[2], l[3], l[4], l[5]};
    };
    const RowBatch<T> here(rows);
    const Vec3<T> per_width{place[0].per_width, place[1].per_width, place[2].per_width};
    const T cells = math::abs(position.x) * per_width.x + math::abs(position.y) * per_width.y +
                    math::abs(position.z) * per_width.z;
    const T rounding(2 * std::numeric_limits<ScalarOf<T>>::epsilon());
    return {.wind = wind_at(place, when),
            .factor = factor(here),
            .gradient = {factor(RowBatch<T>(rows, 8)), factor(RowBatch<T>(rows, 16)),
                         factor(RowBatch<T>(rows, 24))},
            .dissipation =
                here[CellTurbulence::zz] * here[CellTurbulence::zz] / here[CellTurbulence::time],
            .change_rate = math::max(T(1.0) / here[CellTurbulence::scale], when.rate),
            .place = {{place[0].within, place[1].within, place[2].within},
                      per_width,
                      T(0.501) + rounding * cells}};
  }

 private:
  template <Number T>
  struct Moment {
    std::array<int, width<T>> frames = {};
    T fraction = T(0.0);  ///< of the way to the next frame
    T rate = T(0.0);      ///< that a step must resolve, 1/s
  };

  template <Number T>
  [[nodiscard]] Moment<T> moment(const T& time) const {
    Moment<T> when;
    if (times) {
      const Between<T> place = times->locate(time);
      std::ranges::copy(to_array(place.below), when.frames.begin());
      when.fraction = place.fraction;
      when.rate = T(2.0) * times->inverse_gap(place.below);
    }
    return when;
  }

  template <Number T>
  [[nodiscard]] Vec3<T> wind_at(const std::array<AxisPlace<T>, 3>& place,
                                const Moment<T>& when) const {
    const auto& [x, y, z] = place;
    Vec3<T> sum;
    for (int later = 0; later < (times ? 2 : 1); ++later) {
      std::array<RowPointers<T>, 3> rows;
      for (int lane = 0; lane < width<T>; ++lane) {
        const FaceWind& faces = winds[when.frames[lane] + later];
        const Eigen::Array3i cell(x.cell[lane], y.cell[lane], z.cell[lane]);
        for (int axis = 0; axis < 3; ++axis) {
          rows[axis][lane] = faces.row(cell, axis);
        }
      }
      sum = sum + (later == 0 ? T(1.0) - when.fraction : when.fraction) *
                      FaceWind::within<T>(rows, {x.within, y.within, z.within},
                                          {x.per_width, y.per_width, z.per_width});
    }
    return sum;
  }

  /// One lane's values, and their gradients along each axis. The vectors run along a cell's row
  /// here, which needs half the shuffling of running across the lanes.
  template <Number T>
  [[nodiscard]] std::array<Values, 4> trilinear(const Values* cells,
                                                const std::array<AxisPlace<T>, 3>& place,
                                                int lane) const {
    struct Line {
      Values value;
      Values rise;
    };
    const auto between = [lane](const Values& own, const Values& other, const AxisPlace<T>& axis) {
      const Values rise = other - own;
      return Line{own + axis.share[lane] * rise, rise};
    };
    const AxisPlace<T>& x = place[0];
    const AxisPlace<T>& y = place[1];
    const AxisPlace<T>& z = place[2];
    const Eigen::Array3i& shape = locator.grid().shape();
    const auto plane = [&](int level) {
      const auto line = [&](int row) {
        const Values* first = cells + shape.x() * (row + shape.y() * level);
        return between(first[x.cell[lane]], first[x.other[lane]], x);
      };
      const Line own = line(y.cell[lane]);
      const Line other = line(y.other[lane]);
      const Line across = between(own.value, other.value, y);
      return std::array{across.value, between(own.rise, other.rise, y).value, across.rise};
    };
    const auto own = plane(z.cell[lane]);
    const auto other = plane(z.other[lane]);
    const Line up = between(own[0], other[0], z);
    return {up.value, x.per_metre[lane] * between(own[1], other[1], z).value,
            y.per_metre[lane] * between(own[2], other[2], z).value, z.per_metre[lane] * up.rise};
  }
};

}  // namespace waft::detail
