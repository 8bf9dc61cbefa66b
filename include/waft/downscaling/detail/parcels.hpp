#pragma once

// The particles, kept cell by cell, and each cell's statistics.

#include <algorithm>
#include <array>
#include <cstdint>

#include <Eigen/Core>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/downscaling/detail/setting.hpp>

namespace waft::detail {

struct CellEddies {
  Eigen::Matrix3d stress = Eigen::Matrix3d::Zero();  ///< m²/s²
  double frequency = 0;                              ///< 1/s

  /// Variance that the last projection took from each component as sampling noise, m²/s².
  Eigen::Array3d owed = Eigen::Array3d::Zero();

  [[nodiscard]] double tke() const { return std::max(stress.trace() / 2, least_tke); }
};

/// Each cell has a row of floats for each quantity, filled out with zeros to whole vectors. A place
/// runs from -1/2 to 1/2 across the cell, and a gust is the velocity less the mean wind there. So a
/// float is enough however large the box is, and the projection need not touch the particles.
class Parcels {
 public:
  using T = Batch<float>;
  using Lanes = std::array<T, 3>;
  enum Row : std::uint8_t { place = 0, gust = 3, frequency = 6, rows = 7 };

  Parcels() = default;

  Parcels(int cells, int per_cell)
      : per_cell_(per_cell),
        padded_(static_cast<int>(divide_up(per_cell, width<T>)) * width<T>),
        values_(large_array<float>(Index{cells} * rows * padded_)) {
    values_.setZero();
  }

  [[nodiscard]] int per_cell() const { return per_cell_; }
  [[nodiscard]] int padded() const { return padded_; }

  float* row(int cell, int which) { return &values_[(Index{cell} * rows + which) * padded_]; }
  [[nodiscard]] const float* row(int cell, int which) const {
    return &values_[(Index{cell} * rows + which) * padded_];
  }

  /// Three rows from `which`, at particle `n`.
  [[nodiscard]] Lanes lanes(int cell, int which, int n) const {
    const float* first = row(cell, which) + n;
    return {load<T>(first), load<T>(first + padded_), load<T>(first + 2 * padded_)};
  }

  /// 1 for the particles from `n` on, and 0 for the filling.
  [[nodiscard]] T real(int n) const {
    static constexpr auto steps = [] {
      std::array<float, 2 * width<T>> values{};
      std::fill_n(values.begin(), width<T>, 1.0F);
      return values;
    }();
    return load<T>(&steps[width<T> - std::min(per_cell_ - n, width<T>)]);
  }

  [[nodiscard]] double mean(int cell, int which) const {
    T sum(0.0F);
    for (int n = 0; n < padded_; n += width<T>) {
      sum += load<T>(row(cell, which) + n);
    }
    return static_cast<double>(sum_lanes(sum)) / per_cell_;
  }

  [[nodiscard]] Eigen::Vector3d means(int cell, int which) const {
    return {mean(cell, which), mean(cell, which + 1), mean(cell, which + 2)};
  }

  /// Adds `slopes` times each place, plus `offset`, to the gusts.
  void add_to_gusts(int cell, const Eigen::Matrix3d& slopes, const Eigen::Vector3d& offset) {
    const Eigen::Matrix3f a = slopes.cast<float>();
    const Eigen::Vector3f b = offset.cast<float>();
    for (int n = 0; n < padded_; n += width<T>) {
      const Lanes at = lanes(cell, place, n);
      const T is_real = real(n);
      unrolled<3>([&](auto i) {
        float* to = row(cell, gust + i) + n;
        store_lanes(to, load<T>(to) + T(a(i(), 0)) * at[0] + T(a(i(), 1)) * at[1] +
                            T(a(i(), 2)) * at[2] + T(b[i]) * is_real);
      });
    }
  }

  /// The gusts have a mean of zero, which costs the stress one degree of freedom.
  [[nodiscard]] CellEddies eddies(int cell) const {
    Lanes squares{T(0.0F), T(0.0F), T(0.0F)};
    Lanes products = squares;
    for (int n = 0; n < padded_; n += width<T>) {
      const Lanes u = lanes(cell, gust, n);
      unrolled<3>([&](auto i) {
        squares[i] += u[i] * u[i];
        products[i] += u[i] * u[(i + 1) % 3];
      });
    }
    CellEddies found{.frequency = std::max(mean(cell, frequency), least_frequency)};
    for (int i = 0; i < 3; ++i) {
      found.stress(i, i) = sum_lanes(squares[i]);
      found.stress(i, (i + 1) % 3) = found.stress((i + 1) % 3, i) = sum_lanes(products[i]);
    }
    found.stress /= per_cell_ - 1;
    return found;
  }

  /// Without the filling, which depends on the build.
  void show(auto& archive) {
    auto padded = values_.reshaped(padded_, values_.size() / padded_);
    Eigen::ArrayXf dense = padded.topRows(per_cell_).reshaped();
    archive("parcels", dense);
    archive.require(dense.size() == per_cell_ * padded.cols() && is_finite(dense));
    padded.topRows(per_cell_) = dense.reshaped(per_cell_, padded.cols());
  }

 private:
  int per_cell_ = 0;
  int padded_ = 0;
  Eigen::ArrayXf values_;
};

}  // namespace waft::detail
