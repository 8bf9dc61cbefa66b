#pragma once

// Convolution on a periodic lattice, with cubic B-splines from the particles and to the receptors.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/fourier.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>

namespace waft::detail {

/// The fewest cells to its reach, from 6 to 12, at which cubic splines follow a kernel closely.
/// Their error goes as the kernel's fourth difference, which this keeps within an eighth of its
/// peak.
template <class Kernel>
int resolution_for(const Shape<Kernel>& shape) {
  constexpr int most = 12;
  for (int cells = 6; cells < most; ++cells) {
    const Eigen::ArrayXd s =
        Eigen::ArrayXd::LinSpaced(cells + 5, -2, cells + 2) * (shape.support() / cells);
    const Eigen::ArrayXd heights = s.square().unaryExpr(shape);
    const auto from = [&](int first) { return heights.segment(first, cells + 1); };
    const double difference =
        (from(0) - 4 * from(1) + 6 * from(2) - 4 * from(3) + from(4)).abs().maxCoeff();
    if (difference <= heights.abs().maxCoeff() / 8) {
      return cells;
    }
  }
  return most;
}

template <int D>
class Lattice {
  using Vector = Point<double, D>;

 public:
  /// `region` holds every receptor that needs a value. The lattice has a margin of one reach round
  /// it, so what wraps round from one side never reaches the region from the other.
  Lattice(const Bounds<D>& region, const Vector& reach, int resolution)
      : region_(region),
        per_metre_(resolution * reach.cwiseInverse()),
        resolution_(resolution),
        lengths_((region.high - region.low).cwiseMax(0).cwiseProduct(per_metre_).array().ceil() +
                 2 * (resolution + slack) + 1) {}

  /// About how many nodes it has. It takes no memory before `estimate`.
  [[nodiscard]] double nodes() const { return lengths_.prod(); }

  template <class Real, class Kernel, class Receptors>
  [[nodiscard]] Values<double> estimate(const Cloud<Real, D>& cloud,
                                        const ScaledKernel<Kernel, D>& kernel,
                                        const Receptors& receptors, int threads) const {
    Spectrum::Shape shape = Spectrum::Shape::Ones();
    for (int axis = 0; axis < D; ++axis) {
      shape[axis] = quick_length(static_cast<Index>(lengths_[axis]));
    }
    Eigen::ArrayXd lattice = binned(cloud, kernel.reach, shape, threads);

    const Eigen::ArrayXd samples = sampled(kernel.shape);
    const Eigen::ArrayXd response = response_of(samples, shape);
    const double per_volume = per_metre_.prod() / response[0];
    const Spectrum::Shape modes = shape / 2 + 1;
    Spectrum spectrum(lattice, shape, threads);
    spectrum.for_each_mode([&](std::complex<double>& mode, Index i, Index j, Index k) {
      mode *= per_volume * response[(k * modes[1] + j) * modes[0] + i];
    });
    std::move(spectrum).invert_into(lattice, threads);

    Values<double> values = read(lattice, shape, receptors, threads);
    if (samples.minCoeff() >= 0) {
      // The splines ring a little at the kernel's edge.
      values = values.max(0);
    }
    return values;
  }

 private:
  /// Nodes for a spline's own width, beyond the margin.
  static constexpr int slack = 3;

  /// Calls `visit(first node, weight, weights along the row)` for each row of the 4 × 4 × 4 nodes
  /// round a point, which is measured from the region's corner.
  template <class Visit>
  [[gnu::flatten]] void for_each_row(const Vector& point, const Spectrum::Shape& shape,
                                     const Visit& visit) const {
    std::array<Eigen::Array4d, 3> weights;
    Index first = 0;
    for (int axis = D - 1; axis >= 0; --axis) {
      const double place = point[axis] * per_metre_[axis] + (resolution_ + slack);
      const auto node = static_cast<Index>(place);
      const double t = place - static_cast<double>(node);
      const double r = 1 - t;
      weights[axis] = {r * r * r * (1.0 / 6), t * t * (t / 2 - 1) + 2.0 / 3,
                       r * r * (r / 2 - 1) + 2.0 / 3, t * t * t * (1.0 / 6)};
      first = first * shape[axis] + node - 1;
    }
    unrolled<D == 3 ? 4 : 1>([&](auto k) {
      unrolled<D == 1 ? 1 : 4>([&](auto j) {
        visit(first + (k * shape[1] + j) * shape[0],
              (D == 3 ? weights[2][k.value] : 1) * (D == 1 ? 1 : weights[1][j.value]), weights[0]);
      });
    });
  }

  template <class Real>
  [[nodiscard]] Eigen::ArrayXd binned(const Cloud<Real, D>& cloud, const Vector& reach,
                                      const Spectrum::Shape& shape, int threads) const {
    const auto reflections = cloud.reflections(reach[D - 1]);
    const Bounds<D> near{-reach, (region_.high - region_.low).cwiseMax(0) + reach};
    const auto add = [&](const Vector& point, double mass, double* nodes) {
      if (near.contains(point)) {
        for_each_row(point, shape, [&](Index first, double weight, const Eigen::Array4d& row) {
          Eigen::Array4d::Map(nodes + first) += (mass * weight) * row;
        });
      }
    };
    return sum_in_shares(cloud.size(), std::max<Index>(8192, shape.prod()), shape.prod(), threads,
                         [&](Range share, double* nodes) {
                           for (const Reflection& reflection : reflections) {
                             for (Index i = share.begin; i < share.end; ++i) {
                               add(reflection.image_of(cloud.positions().col(i)) - region_.low,
                                   cloud.masses()[i], nodes);
                             }
                           }
                         });
  }

  template <class Receptors>
  [[nodiscard]] Values<double> read(const Eigen::ArrayXd& lattice, const Spectrum::Shape& shape,
                                    const Receptors& receptors, int threads) const {
    // Half a cell's grace keeps a receptor on the region's face that rounding has moved.
    const Bounds<D> inside = Bounds<D>{Vector::Zero(), region_.high - region_.low}.widened(
        0.5 * per_metre_.cwiseInverse());
    const Vector origin = origin_of(receptors) - region_.low;
    Values<double> values = large_array<double>(count_of(receptors));
    parallel_for_each({values.size(), 4096}, threads, [&](Index r, Index /*block*/) {
      Eigen::Array4d sum = Eigen::Array4d::Zero();
      if (const Vector point = origin + offset_of(receptors, r); inside.contains(point)) {
        for_each_row(point, shape, [&](Index first, double weight, const Eigen::Array4d& row) {
          sum += weight * row * lattice.segment<4>(first);
        });
      }
      values[r] = sum.sum();
    });
    return values;
  }

  /// The kernel on the nodes of one octant.
  template <class Kernel>
  [[nodiscard]] Eigen::ArrayXd sampled(const Shape<Kernel>& shape) const {
    const double side = resolution_ + 1;
    const Grid<D> octant(
        {Vector::Zero(), Vector::Constant(shape.support() / resolution_), Vector::Constant(side)});
    return Eigen::ArrayXd::NullaryExpr(
        octant.size(), [&](Index n) { return shape(octant.node(n).squaredNorm()); });
  }

  /// The transform of an even function, one axis at a time, divided by that of the two splines. So
  /// a particle and a receptor that both lie on nodes get the kernel's own value.
  [[nodiscard]] Eigen::ArrayXd response_of(Eigen::ArrayXd values,
                                           const Spectrum::Shape& shape) const {
    const Index side = resolution_ + 1;
    for (int axis = 0; axis < D; ++axis) {
      // This transforms the fastest axis and makes it the slowest.
      const Index lines = values.size() / side;
      Eigen::ArrayXd turned = Eigen::ArrayXd::Zero(lines * (shape[axis] / 2 + 1));
      for (Index mode = 0; mode <= shape[axis] / 2; ++mode) {
        const double angle =
            2 * std::numbers::pi * static_cast<double>(mode) / static_cast<double>(shape[axis]);
        for (Index n = 0; n < side; ++n) {
          const double cosine = (n == 0 ? 1 : 2) * std::cos(static_cast<double>(n) * angle) /
                                std::pow((2 + std::cos(angle)) / 3, 2);
          for (Index line = 0; line < lines; ++line) {
            turned[mode * lines + line] += cosine * values[line * side + n];
          }
        }
      }
      values = std::move(turned);
    }
    return values;
  }

  Bounds<D> region_;
  Vector per_metre_;
  int resolution_;
  Eigen::Array<double, D, 1> lengths_;
};

}  // namespace waft::detail
