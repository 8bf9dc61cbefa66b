#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/fold.hpp>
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
 public:
  PathSampler(const Sampling<D>& sampling, Index capacity, Flush flush)
      : sampling_(sampling), points_(D, capacity), seconds_(capacity), flush_(std::move(flush)) {}

  /// Each point's time is weighted by the step's mass there.
  template <Number T>
  void add(const Stretch<T>& step) {
    const Vec3<T>& from = step.from;
    const Vec3<T>& to = step.to;
    const auto crosses = [this](const T& a, const T& b, int axis) {
      return math::max(a, b) >= T(sampling_.region.low[axis]) &&
             math::min(a, b) <= T(sampling_.region.high[axis]);
    };
    const auto reflects = math::min(from.z, to.z) < T(sampling_.layer.ground) ||
                          math::max(from.z, to.z) > T(sampling_.layer.lid);
    auto near = step.duration > T(0.0) && crosses(from.x, to.x, 0) &&
                (reflects || crosses(from.z, to.z, D - 1));
    if constexpr (D == 3) {
      near = near && crosses(from.y, to.y, 1);
    }
    if (math::any(near)) {
      add_lines(lines_of(step, near, reflects));
    }
  }

  void flush() {
    if (const Index count = std::exchange(count_, 0); count > 0) {
      flush_(points_.leftCols(count), seconds_.head(count));
    }
  }

 private:
  /// A row for each lane. The first `D` columns are a place, and the last is a weight in seconds.
  template <Number T>
  struct Lines {
    using Table = Eigen::Matrix<ScalarOf<T>, width<T>, D + 1>;
    Table starts;
    Table strides;  ///< from one sample to the next
    std::array<ScalarOf<T>, width<T>> samples;
  };

  /// The parts of the steps that are in the region. An end may lie beyond a surface, where the line
  /// stands for its reflection.
  template <Number T, class Mask>
  [[nodiscard]] Lines<T> lines_of(const Stretch<T>& step, const Mask& near,
                                  const Mask& reflects) const {
    const auto kept = [](const Vec3<T>& point) {
      std::array<T, D> place;
      place[0] = point.x;
      place[1] = point.y;
      place[D - 1] = point.z;
      return place;
    };
    const std::array<T, D> from = kept(step.from);
    const std::array<T, D> line = kept(step.to - step.from);
    T enters(0.0);
    T leaves(1.0);
    T wanted(0.0);
    for (int axis = 0; axis < D; ++axis) {
      wanted = math::max(wanted, math::abs(line[axis]) * T(sampling_.per_metre[axis]));
      const T low = T(sampling_.region.low[axis]) - from[axis];
      const T high = T(sampling_.region.high[axis]) - from[axis];
      if (!math::any(near &&
                     (math::min(line[axis], 0.0) < low || math::max(line[axis], 0.0) > high))) {
        continue;
      }
      const Mask cuts = axis < D - 1 ? line[axis] != T(0.0) : line[axis] != T(0.0) && !reflects;
      const T length = math::select(cuts, line[axis], 1.0);
      const T a = low / length;
      const T b = high / length;
      enters = math::select(cuts, math::max(enters, math::min(a, b)), enters);
      leaves = math::select(cuts, math::min(leaves, math::max(a, b)), leaves);
    }

    constexpr double most = 1024;
    const T samples = math::clamp(-math::floor((enters - leaves) * wanted), 1.0, most);
    const T part = (leaves - enters) / samples;
    Lines<T> lines;
    const auto put = [&](int column, const T& first, const T& change) {
      store_lanes(&lines.starts(0, column), first + enters * change);
      store_lanes(&lines.strides(0, column), part * change);
    };
    for (int axis = 0; axis < D; ++axis) {
      put(axis, from[axis], line[axis]);
    }
    const T seconds = part * step.duration;
    put(D, seconds * step.first_mass, seconds * (step.last_mass - step.first_mass));
    store_lanes(lines.samples.data(), math::select(near && enters < leaves, samples, 0.0));
    return lines;
  }

  template <Number T>
  [[gnu::noinline]] void add_lines(const Lines<T>& lines) {
    for (int lane = 0; lane < width<T>; ++lane) {
      const auto samples = static_cast<int>(lines.samples[lane]);
      if (samples == 0) {
        continue;
      }
      phase_ += std::numbers::phi - 1;
      phase_ -= std::floor(phase_);
      for (int sample = 0; sample < samples; ++sample) {
        const auto at = [&](int column) {
          return lines.starts(lane, column) + (sample + phase_) * lines.strides(lane, column);
        };
        for (int axis = 0; axis < D - 1; ++axis) {
          points_(axis, count_) = at(axis);
        }
        points_(D - 1, count_) = fold(sampling_.layer, at(D - 1)).height;
        seconds_[count_] = at(D);
        if (++count_ == seconds_.size()) {
          flush();
        }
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
