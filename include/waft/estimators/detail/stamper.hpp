#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/stamps.hpp>
#include <waft/estimators/detail/window.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>

namespace waft::detail {

/// Adds stamps to a window's sums.
template <class Kernel>
class Stamper {
  using T = Batch<double>;

 public:
  template <int D>
  Stamper(const Window<D>& window, const ScaledKernel<Kernel, D>& kernel)
      : shape_(kernel.shape),
        plane_size_(window.plane_size()),
        row_length_(window.row_length()),
        row_span_(window.rows().span),
        vector_span_(window.vector_span()) {
    for (int role = 0; role < 3; ++role) {
      if (const int axis = window.axes()[role].axis; axis >= 0) {
        step_[role] = window.grid().spacing()[axis] / kernel.bandwidth[axis];
      }
    }
  }

  /// Adds the given `planes` of each box in `range`, counted from the box's first.
  void add(const Stamps& stamps, Range range, Range planes, double* sums) const {
    if (vector_span_ > std::max(8, 2 * width<T>) || row_span_ > 6) {
      add_wide(*this, stamps, range, planes, sums);
      return;
    }
    unrolled<6>([&](auto n) {
      if (row_span_ == n + 1) {
        add_narrow<decltype(n)::value + 1>(*this, stamps, range, planes, sums);
      }
    });
  }

 private:
  // These take a copy of the stamper, which the stores to `sums` cannot alias.

  /// Every stamp does the same work, so no branch is ever mispredicted.
  template <int Rows>
  [[gnu::noinline]] static void add_narrow(const Stamper self, const Stamps& stamps, Range range,
                                           Range planes, double* sums) {
    const std::array offsets{stamps.offsets(0), stamps.offsets(1), stamps.offsets(2)};
    const double* masses = stamps.masses();
    const double* starts = stamps.starts();
    const T columns = lane_numbers<T>() * T(self.step_[2]);
    const T shift(static_cast<double>(planes.begin) * self.step_[0]);
    sums += planes.begin * self.plane_size_;

    for (Index i = range.begin; i < range.end; ++i) {
      const T mass(masses[i]);
      for (Index column = 0; column < self.vector_span_; column += width<T>) {
        const T along = T(offsets[2][i] + static_cast<double>(column) * self.step_[2]) + columns;
        std::array<T, Rows> in_plane;
        unrolled<Rows>([&](auto row) {
          const T down = T(offsets[1][i]) + T(row * self.step_[1]);
          in_plane[row] = down * down + along * along;
        });

        T across = T(offsets[0][i]) + shift;
        double* box = sums + static_cast<Index>(starts[i]) + column;
        for (Index plane = planes.begin; plane < planes.end; ++plane) {
          unrolled<Rows>([&](auto row) {
            self.add_vector(box + row * self.row_length_, mass, across * across + in_plane[row]);
          });
          across += T(self.step_[0]);
          box += self.plane_size_;
        }
      }
    }
  }

  /// Skips the rows that lie outside the kernel's circle in each plane.
  [[gnu::flatten, gnu::noinline]] static void add_wide(const Stamper self, const Stamps& stamps,
                                                       Range range, Range planes, double* sums) {
    const T columns = lane_numbers<T>() * T(self.step_[2]);
    const double edge = self.shape_.support() * self.shape_.support();
    const double rows_per_bandwidth = 1 / self.step_[1];
    const auto rows_before = [&](double offset) {
      const double rows = std::ceil(offset * rows_per_bandwidth);
      return static_cast<Index>(std::clamp(rows, 0.0, static_cast<double>(self.row_span_)));
    };

    for (Index i = range.begin; i < range.end; ++i) {
      const std::array offset{stamps.offsets(0)[i], stamps.offsets(1)[i], stamps.offsets(2)[i]};
      const T mass(stamps.masses()[i]);
      double* box = sums + static_cast<Index>(stamps.starts()[i]);
      for (Index plane = planes.begin; plane < planes.end; ++plane) {
        const double across = offset[0] + static_cast<double>(plane) * self.step_[0];
        const double radius = std::sqrt(std::max(edge - across * across, 0.0));
        const Range rows{rows_before(-radius - offset[1]), rows_before(radius - offset[1])};
        for (Index column = 0; column < self.vector_span_; column += width<T>) {
          const T along = T(offset[2] + static_cast<double>(column) * self.step_[2]) + columns;
          const T rest = along * along + T(across * across);
          T down(offset[1] + static_cast<double>(rows.begin) * self.step_[1]);
          double* nodes = box + plane * self.plane_size_ + rows.begin * self.row_length_ + column;
          for (Index row = rows.begin; row < rows.end; ++row) {
            self.add_vector(nodes, mass, down * down + rest);
            down += T(self.step_[1]);
            nodes += self.row_length_;
          }
        }
      }
    }
  }

  void add_vector(double* nodes, const T& mass, const T& s_squared) const {
    store_lanes(nodes, load<T>(nodes) + mass * shape_(s_squared));
  }

  Shape<Kernel> shape_;
  std::array<double, 3> step_{1, 1, 1};  ///< from node to node, in bandwidths
  Index plane_size_;
  Index row_length_;
  Index row_span_;
  Index vector_span_;
};

}  // namespace waft::detail
