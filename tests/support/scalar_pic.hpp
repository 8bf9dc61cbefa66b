#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <Eigen/Core>

namespace support {

/// The particle-in-cell step that one would write first: a dense, closed cube of one-metre cells,
/// equal particles, and a uniform wind and diffusivity.
class ScalarPic {
 public:
  using Triple = std::array<double, 3>;

  ScalarPic(int cells, const Triple& wind, double diffusivity)
      : cells_(cells),
        wind_(wind),
        diffusivity_(diffusivity),
        masses_(index(0, 0, cells + 1)),
        velocities_(masses_.size()) {}

  void step(Eigen::Matrix3Xd& positions, double duration) {
    std::ranges::fill(masses_, 0);
    for (const auto& at : positions.colwise()) {
      for_eight(at.x() - 0.5, at.y() - 0.5, at.z() - 0.5,
                [&](int i, int j, int k, double weight) { masses_[cell(i, j, k)] += weight; });
    }
    for (int k = 0; k <= cells_; ++k) {
      for (int j = 0; j <= cells_; ++j) {
        for (int i = 0; i <= cells_; ++i) {
          velocities_[index(i, j, k)] = velocity_at(i, j, k);
        }
      }
    }
    for (auto at : positions.colwise()) {
      Triple velocity{};
      for_eight(at.x(), at.y(), at.z(), [&](int i, int j, int k, double weight) {
        for (int axis = 0; axis < 3; ++axis) {
          velocity[axis] += weight * velocities_[index(i, j, k)][axis];
        }
      });
      for (int axis = 0; axis < 3; ++axis) {
        at[axis] = std::min(std::abs(at[axis] + duration * velocity[axis]), cells_ - 1e-9);
      }
    }
  }

 private:
  [[nodiscard]] int index(int i, int j, int k) const {
    return i + (cells_ + 1) * (j + (cells_ + 1) * k);
  }

  [[nodiscard]] int cell(int i, int j, int k) const {
    const int last = cells_ - 1;
    return index(std::clamp(i, 0, last), std::clamp(j, 0, last), std::clamp(k, 0, last));
  }

  /// Visits the eight whole points round a position, with their trilinear weights.
  template <class Visit>
  static void for_eight(double x, double y, double z, const Visit& visit) {
    const auto i = static_cast<int>(std::floor(x));
    const auto j = static_cast<int>(std::floor(y));
    const auto k = static_cast<int>(std::floor(z));
    const std::array along_x{i + 1 - x, x - i};
    const std::array along_y{j + 1 - y, y - j};
    const std::array along_z{k + 1 - z, z - k};
    for (int n = 0; n < 8; ++n) {
      visit(i + n % 2, j + n / 2 % 2, k + n / 4,
            along_x[n % 2] * along_y[n / 2 % 2] * along_z[n / 4]);
    }
  }

  [[nodiscard]] Triple velocity_at(int i, int j, int k) const {
    double sum = 0;
    Triple rise{};
    for (int n = 0; n < 8; ++n) {
      const std::array side{n % 2, n / 2 % 2, n / 4};
      const double mass = masses_[cell(i - 1 + side[0], j - 1 + side[1], k - 1 + side[2])];
      sum += mass;
      for (int axis = 0; axis < 3; ++axis) {
        rise[axis] += side[axis] == 1 ? mass : -mass;
      }
    }
    Triple velocity = wind_;
    for (int axis = 0; axis < 3 && sum > 0; ++axis) {
      velocity[axis] -= 2 * diffusivity_ * rise[axis] / sum;
    }
    return velocity;
  }

  int cells_;
  Triple wind_;
  double diffusivity_;
  std::vector<double> masses_;
  std::vector<Triple> velocities_;
};

}  // namespace support
