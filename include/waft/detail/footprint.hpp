#pragma once

// Backward runs. A particle that goes back from a sensor, and spends a time t within a depth δ of
// the ground, finds that a flux E there adds E t / δ to the concentration. That holds for jumps as
// well as flights, and unlike a count of touchdowns it has a finite variance.

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/boxes_on_line.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/polygon.hpp>
#include <waft/detail/steady_plume.hpp>
#include <waft/sources/continuous_source.hpp>
#include <waft/sources/sensor.hpp>

namespace waft::detail {

/// The sensor as a source of unit rate.
template <class Real>
ContinuousSource checked_sensor(const Sensor& sensor, const Layer& layer, const Domain& domain) {
  if (!layer.has_ground()) {
    fail("a backward run finds emissions from the ground, but the air's layer has none");
  }
  if (sensor.particles < 1) {
    fail("the sensor has ", sensor.particles, " particles; it needs at least 1");
  }
  if (has_record(domain) && !sensor.time) {
    fail("the air changes with time, so the sensor needs a time");
  }
  check_time(sensor.time.value_or(0), domain);
  for (Index n = 0; n < 64; ++n) {
    const Eigen::Vector3d point = sensor.position + sensor.shape.point(emission_uniforms(0, n));
    check_start<Real>(point, layer, domain, "the sensor");
  }
  return {.position = sensor.position, .particles = sensor.particles, .shape = sensor.shape};
}

/// As `for_each_box_on`, for a map whose one box is a polygon.
template <class Visit>
void for_each_box_on(const Polygon& area, const Eigen::Array2d& from, const Eigen::Array2d& to,
                     const Visit& visit) {
  const Eigen::Vector2d start(from.x(), from.y());
  const Eigen::Vector2d line(to.x() - from.x(), to.y() - from.y());
  const auto cross = [](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
    return a.x() * b.y() - a.y() * b.x();
  };
  const std::vector<Eigen::Vector2d>& corners = area.corners();
  for (double done = 0; done < 1;) {
    double next = 1;
    for (std::size_t n = 0; n < corners.size(); ++n) {
      const Eigen::Vector2d a = corners[n] - start;
      const Eigen::Vector2d b = corners[(n + 1) % corners.size()] - start;
      if ((cross(line, a) > 0) != (cross(line, b) > 0)) {
        const double meets = cross(a, b - a) / cross(line, b - a);
        next = meets > done ? std::min(next, meets) : next;
      }
    }
    if (const double middle = (done + next) / 2;
        area.contains({start.x() + middle * line.x(), start.y() + middle * line.y()})) {
      visit(0, done, next);
    }
    done = next;
  }
}

inline Index count_of(const Polygon& /*area*/) { return 1; }

inline Bounds<2> extent_of(const Polygon& area) {
  Bounds<2> bounds;
  for (const Eigen::Vector2d& corner : area.corners()) {
    bounds = bounds.joined({corner, corner});
  }
  return bounds;
}

inline Bounds<2> extent_of(const Grid<2>& map) { return bounds_of(map).widened(map.spacing() / 2); }

/// Adds each step's t / δ to the boxes of a map. A roof is ground too.
template <class Map>
struct GroundCounter {
  const Map& map;
  const Walls& walls;
  double depth;
  Values<double>& sums;
  Bounds<2> extent = extent_of(map);

  template <Number T>
  void operator()(const Stretch<T>& step) const {
    const auto& [from, to, time, duration, first_mass, last_mass] = step;
    const T ground = walls.next_level(from, -1, T(depth) + math::abs(to.z - from.z));
    const auto over = [this](const T& a, const T& b, int axis) {
      return math::max(a, b) >= T(extent.low[axis]) && math::min(a, b) <= T(extent.high[axis]);
    };
    const auto low = duration > T(0.0) && math::min(from.z, to.z) < ground + T(depth) &&
                     over(from.x, to.x, 0) && over(from.y, to.y, 1);
    if (!math::any(low)) {
      return;
    }
    const std::array lanes{to_array(from.x),
                           to_array(from.y),
                           to_array(from.z - ground),
                           to_array(to.x),
                           to_array(to.y),
                           to_array(to.z - ground),
                           to_array(duration * first_mass),
                           to_array(duration * last_mass),
                           to_array(math::select(low, T(1.0), 0.0))};
    for (int lane = 0; lane < width<T>; ++lane) {
      if (lanes[8][lane] > 0) {
        add({lanes[0][lane], lanes[1][lane], lanes[2][lane]},
            {lanes[3][lane], lanes[4][lane], lanes[5][lane]}, lanes[6][lane], lanes[7][lane]);
      }
    }
  }

  /// Heights are above the ground, and below it a line stands for its reflection. The line counts
  /// for `first` seconds at its start and `last` at its end.
  void add(const Eigen::Array3d& from, const Eigen::Array3d& to, double first, double last) const {
    const Eigen::Array3d line(to.x() - from.x(), to.y() - from.y(), to.z() - from.z());
    const auto reaches = [&](double height) {
      return std::clamp((height - from.z()) / line.z(), 0.0, 1.0);
    };
    const double begin = line.z() == 0 ? 0 : std::min(reaches(depth), reaches(-depth));
    const double span = line.z() == 0 ? 1 : std::max(reaches(depth), reaches(-depth)) - begin;
    const auto place = [&](double part) {
      return Eigen::Array2d(from.x() + part * line.x(), from.y() + part * line.y());
    };
    for_each_box_on(
        map, place(begin), place(begin + span), [&](Index box, double enters, double leaves) {
          const double middle = begin + span * (enters + leaves) / 2;
          sums[box] += span * (leaves - enters) * (first + middle * (last - first)) / depth;
        });
  }
};

/// The mean t / δ in each box of a `Grid<2>`, or in a `Polygon`, in s/m. δ is a hundredth of the
/// sensor's height above the surface below it, and at least a millimetre.
template <class Flights, class Map>
PlumeSums ground_residence(const Flights& flights, const Walls& walls, const Map& map,
                           const PlumeWork& work) {
  constexpr Index samples = 64;
  auto starts = flights.emit({0, samples});
  double heights = 0;
  for (const auto& start : starts.position_columns().colwise()) {
    const Vec3<double> at{start.x(), start.y(), start.z()};
    heights += at.z - walls.next_level(at, -1, at.z - walls.layer().ground);
  }
  const double depth = std::max(heights / samples / 100, 1e-3);
  const auto [low, high] = extent_of(map);
  const auto survey = flights.survey({{low.x(), low.y(), 0}, {high.x(), high.y(), 0}});
  return sum_over_particles(flights, count_of(map), work, [&](Range range, Values<double>& part) {
    flights.fly(range, survey, GroundCounter<Map>{map, walls, depth, part});
  });
}

}  // namespace waft::detail
