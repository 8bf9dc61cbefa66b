#pragma once

// Poisson's equation in a box of equal cells, with no gradient through its sides.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/downscaling/detail/cosine_transform.hpp>
#include <waft/downscaling/detail/even_box.hpp>

namespace waft::detail {

/// How many cells away a second difference looks. Cosines are the eigenvectors of both. The wide
/// one is a central difference of central differences.
enum class Stencil : std::uint8_t { compact = 1, wide = 2 };

inline void cosine_transform_along(int axis, bool inverse, const EvenBox& box,
                                   Eigen::ArrayXd& values, int threads) {
  const Index length = box.shape[axis];
  if (length == 1) {
    return;
  }
  const Index stride = box.stride(axis);
  const Index lines = values.size() / length;
  const auto line_at = [&](Index line) {
    return Eigen::Map<Eigen::ArrayXd, 0, Eigen::InnerStride<>>(
        &values[line / stride * stride * length + line % stride], length,
        Eigen::InnerStride<>(stride));
  };
  const Blocks pairs{divide_up(lines, 2), divide_up(2048, length)};
  std::vector<CosineTransform> transforms(team_size(threads, pairs.count()),
                                          CosineTransform(length));
  parallel_for(pairs.count(), threads, [&](Index block, int worker) {
    Eigen::ArrayXcd both(length);
    for (Index pair = pairs[block].begin; pair < pairs[block].end; ++pair) {
      auto first = line_at(2 * pair);
      auto second = line_at(std::min(2 * pair + 1, lines - 1));
      both.real() = first;
      both.imag() = second;
      if (inverse) {
        transforms[worker].inverse(both);
      } else {
        transforms[worker].forward(both);
      }
      second = both.imag();
      first = both.real();
    }
  });
}

/// The potential, with a mean of zero, whose Laplacian is `source` less its mean.
inline Eigen::ArrayXd neumann_potential(const EvenBox& box, Eigen::ArrayXd source, Stencil stencil,
                                        int threads) {
  const double reach = static_cast<int>(stencil);
  std::array<Eigen::ArrayXd, 3> eigenvalues;
  for (int axis = 0; axis < 3; ++axis) {
    cosine_transform_along(axis, false, box, source, threads);
    const int cells = box.shape[axis];
    eigenvalues[axis].resize(cells);
    for (int waves = 0; waves < cells; ++waves) {
      const double sine = std::sin(std::numbers::pi * reach * waves / (2 * cells));
      eigenvalues[axis][waves] = -std::pow(2 * sine / (reach * box.spacing[axis]), 2);
    }
  }
  box.for_each_cell(threads, [&](int index, const Eigen::Array3i& mode) {
    const double eigenvalue =
        eigenvalues[0][mode.x()] + eigenvalues[1][mode.y()] + eigenvalues[2][mode.z()];
    source[index] = index == 0 ? 0 : source[index] / eigenvalue;
  });
  for (int axis = 0; axis < 3; ++axis) {
    cosine_transform_along(axis, true, box, source, threads);
  }
  return source;
}

}  // namespace waft::detail
