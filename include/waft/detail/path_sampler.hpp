#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/detail/trail.hpp>

namespace waft::detail {

/// The coordinates that a field in `D` dimensions keeps: all three, or x and z.
template <int D, class Derived>
auto project(const Eigen::MatrixBase<Derived>& points) {
  static_assert(D == 2 || D == 3);
  if constexpr (D == 3) {
    return points.derived();
  } else {
    Eigen::Matrix<typename Derived::Scalar, 2, Derived::ColsAtCompileTime> flat;
    flat.resize(2, points.cols());
    flat.row(0) = points.row(0);
    flat.row(1) = points.row(2);
    return flat;
  }
}

/// Where a steady plume is sampled, and how finely.
template <int D>
struct Sampling {
  Bounds<D> region;
  Point<double, D> per_metre;  ///< samples along each axis; zero for one in each step
  Layer layer;
};

/// Turns the steps of particles into weighted points, whose weights are residence times. It keeps a
/// fixed number of them, and calls `flush(points, seconds)` whenever it is full.
///
/// The points of a step are evenly spaced, from a start that is spread evenly over the steps. So
/// their sum is an unbiased time integral, however few they are.
template <int D, class Flush>
class PathSampler {
  using Vector = Point<double, D>;

 public:
  PathSampler(const Sampling<D>& sampling, Index capacity, Flush flush)
      : sampling_(sampling), points_(D, capacity), seconds_(capacity), flush_(std::move(flush)) {}

  /// Each point's time is weighted by the step's mass there.
  template <Number T>
  void add(const Stretch<T>& step) {
    const auto& [from, to, time, duration, first_mass, last_mass] = step;
    const auto crosses = [this](const T& a, const T& b, int axis) {
      return math::max(a, b) >= T(sampling_.region.low[axis]) &&
             math::min(a, b) <= T(sampling_.region.high[axis]);
    };
    const auto reflects = math::min(from.z, to.z) < T(sampling_.layer.ground) ||
                          math::max(from.z, to.z) > T(sampling_.layer.lid);
    auto near =
        duration > T(0.0) && crosses(from.x, to.x, 0) && (reflects || crosses(from.z, to.z, D - 1));
    if constexpr (D == 3) {
      near = near && crosses(from.y, to.y, 1);
    }
    if (!math::any(near)) {
      return;
    }
    const auto durations = to_array(math::select(near, duration, 0.0));
    const auto starts = in_lanes(from);
    const auto ends = in_lanes(to);
    const auto first_masses = to_array(first_mass);
    const auto last_masses = to_array(last_mass);
    for (int lane = 0; lane < width<T>; ++lane) {
      if (durations[lane] > 0) {
        add_line(project<D>(starts.row(lane).transpose()).template cast<double>(),
                 project<D>(ends.row(lane).transpose()).template cast<double>(),
                 durations[lane] * first_masses[lane], durations[lane] * last_masses[lane]);
      }
    }
  }

  void flush() {
    if (const Index count = std::exchange(count_, 0); count > 0) {
      flush_(points_.leftCols(count), seconds_.head(count));
    }
  }

 private:
  template <Number T>
  static auto in_lanes(const Vec3<T>& point) {
    Eigen::Matrix<ScalarOf<T>, width<T>, 3> lanes;
    store_lanes(&lanes(0, 0), point.x);
    store_lanes(&lanes(0, 1), point.y);
    store_lanes(&lanes(0, 2), point.z);
    return lanes;
  }

  /// An end may lie beyond a surface, where the line stands for its reflection. The line counts for
  /// `first` seconds at its start and `last` at its end.
  [[gnu::noinline]] void add_line(const Vector& from, const Vector& to, double first, double last) {
    const Vector line = to - from;
    double enters = 0;
    double leaves = 1;
    const bool inside =
        sampling_.layer.contains(from[D - 1]) && sampling_.layer.contains(to[D - 1]);
    for (int axis = 0; axis < (inside ? D : D - 1); ++axis) {
      if (line[axis] != 0) {
        const double a = (sampling_.region.low[axis] - from[axis]) / line[axis];
        const double b = (sampling_.region.high[axis] - from[axis]) / line[axis];
        enters = std::max(enters, std::min(a, b));
        leaves = std::min(leaves, std::max(a, b));
      }
    }
    if (enters >= leaves) {
      return;
    }

    constexpr double most = 1024;
    const double wanted =
        (leaves - enters) * line.cwiseAbs().cwiseProduct(sampling_.per_metre).maxCoeff();
    const auto samples = static_cast<int>(std::clamp(std::ceil(wanted), 1.0, most));
    const double part = (leaves - enters) / samples;
    phase_ += std::numbers::phi - 1;
    phase_ -= std::floor(phase_);
    for (int sample = 0; sample < samples; ++sample) {
      const double along = enters + (sample + phase_) * part;
      Vector point = from + along * line;
      point[D - 1] = fold(sampling_.layer, point[D - 1]).height;
      points_.col(count_) = point;
      seconds_[count_] = part * (first + along * (last - first));
      if (++count_ == seconds_.size()) {
        flush();
      }
    }
  }

  Sampling<D> sampling_;
  PointMatrix<double, D> points_;
  Eigen::VectorXd seconds_;
  Index count_ = 0;
  double phase_ = 0;
  Flush flush_;
};

}  // namespace waft::detail
