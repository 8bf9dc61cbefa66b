#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/pic/detail/cell_masses.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/weighting.hpp>
#include <waft/turbulence/detail/air.hpp>

namespace waft::detail::pic {

/// Finds how far the pseudo-velocity u - (K / c) ∇c takes each corner of a patch in one step.
///
/// Along an axis, ∇c / c is the difference of the four cells on each side of the corner over their
/// mean. So the diffusion velocity is at most 2K / Δx, and zero where all eight are empty.
class CornerSolver {
  using T = Swarm::T;

 public:
  /// Returns the largest (|u| + 2K / Δx) / Δx, in 1/s. In the lowest layer, the spare number is
  /// the vertical move by diffusion at the layer's top.
  template <class Wind, class Diffusivity>
  double solve(const Air<Wind, Diffusivity>& air, const CellMasses& masses, const Frame& frame,
               const CellBox& patch, double time, double duration, CornerMoves& moves) {
    const Index count = Swarm::padded(patch.size() - patch.strides().sum());
    find_contrasts(masses, frame, patch, count);
    if constexpr (DependsOnAge<Diffusivity>) {
      find_ages(masses, patch, count);
    }

    const Eigen::Array3d per_metre = frame.spacing().inverse();
    const Vec3<T> per_cell{T(per_metre.x()), T(per_metre.y()), T(per_metre.z())};
    const T middle(time + duration / 2);
    const auto everywhere = middle >= T(time);
    T fastest(0.0);
    moves.resize(4 * count);
    for (Index first = 0; first < count; first += width<T>) {
      const Vec3<T> corner = air.clamped(position_of(first, frame, patch));
      auto [wind, strongest] = mean_wind(air, corner, time, duration);
      if constexpr (!Air<Wind, Diffusivity>::wind_is_uniform) {
        wind = wind + slip(air, frame, corner, middle);
      }
      const T age = DependsOnAge<Diffusivity> ? load<T>(&ages_[first]) + T(duration / 2) : middle;
      const Vec3<T> k = air.diffusivity(air.clamped(corner + T(duration / 2) * wind), middle, age);
      check_diffusivity(k, corner, middle, everywhere);

      const Vec3<T> limit = T(2.0) * k * per_cell;
      const Vec3<T> rate = (strongest + limit) * per_cell;
      fastest = math::max(math::max(fastest, rate.x), math::max(rate.y, rate.z));
      const Vec3<T> contrast{load<T>(&contrasts_[0][first]), load<T>(&contrasts_[1][first]),
                             load<T>(&contrasts_[2][first])};
      const Vec3<T> diffusion = T(duration) * per_cell * limit * contrast;
      const Vec3<T> move = T(duration) * per_cell * wind + diffusion;
      const std::array lanes{to_array(move.x), to_array(move.y), to_array(move.z),
                             to_array(diffusion.z)};
      float* out = &moves[4 * first];
      for (int lane = 0; lane < width<T>; ++lane) {
        unrolled<4>([&](auto n) { out[4 * lane + n] = static_cast<float>(lanes[n][lane]); });
      }
    }

    const Index plane = patch.strides().z();
    for (Index n = 0; frame.on_ground() && patch.low.z() < 0 && n < plane && n + plane < count;
         ++n) {
      moves[4 * n + 3] = moves[4 * (n + plane) + 3];
    }
    return std::ranges::max(to_array(fastest));
  }

 private:
  /// The last place of each row and plane is no corner, and repeats the one before it.
  static Vec3<T> position_of(Index first, const Frame& frame, const CellBox& patch) {
    const Eigen::Array3d strides = patch.strides().cast<double>();
    const T place = T(static_cast<double>(first)) + lane_numbers<T>();
    const T k = math::floor((place + T(0.5)) * T(1 / strides.z()));
    const T in_plane = place - k * T(strides.z());
    const T j = math::floor((in_plane + T(0.5)) * T(1 / strides.y()));
    const auto along = [&](int axis, const T& index) {
      const T corner = math::min(index, patch.shape()[axis] - 2.0) + T(patch.low[axis] + 1.0);
      return T(frame.low()[axis]) + corner * T(frame.spacing()[axis]);
    };
    return {along(0, in_plane - j * T(strides.y())), along(1, j), along(2, k)};
  }

  struct PathWind {
    Vec3<T> mean;
    Vec3<T> strongest;  ///< the largest size of each component
  };

  /// Along the path from a corner, by the classical Runge-Kutta method. A turning wind then neither
  /// widens nor narrows a cloud.
  template <class Air>
  static PathWind mean_wind(const Air& air, const Vec3<T>& start, double time, double duration) {
    PathWind path{};
    Vec3<T> wind{};
    for (const double part : {0.0, 0.5, 0.5, 1.0}) {
      const Vec3<T> point = air.clamped(start + T(part * duration) * wind);
      const T now(time + part * duration);
      wind = air.wind(point, now);
      check_wind(wind, point, now, now >= T(time));
      path.mean = path.mean + T(part == 0.5 ? 1.0 / 3 : 1.0 / 6) * wind;
      path.strongest = {math::max(path.strongest.x, math::abs(wind.x)),
                        math::max(path.strongest.y, math::abs(wind.y)),
                        math::max(path.strongest.z, math::abs(wind.z))};
      if constexpr (Air::wind_is_uniform) {
        return {wind, path.strongest};
      }
    }
    return path;
  }

  /// What a corner on the ground adds to its wind, so that the lowest layer's mean wind is right
  /// both for a linear profile and for a logarithmic one. That is so on the line through the winds
  /// at the layer's top and at the fraction d of its depth, where ln d = 2 (d - 1).
  template <class Air>
  static Vec3<T> slip(const Air& air, const Frame& frame, const Vec3<T>& corner, const T& time) {
    constexpr double d = 0.2032;
    const double depth = frame.spacing().z();
    const auto grounded = corner.z < T(frame.layer().ground + depth / 2);
    if (!math::any(grounded)) {
      return {};
    }
    const auto wind = [&](double part) {
      return air.wind(air.clamped(Vec3<T>{corner.x, corner.y, corner.z + T(part * depth)}), time);
    };
    const Vec3<T> top = wind(1);
    const Vec3<T> extra = (top - wind(0)) + T(1 / (1 - d)) * (wind(d) - top);
    check_wind(extra, corner, time, grounded);
    return {math::select(grounded, extra.x, 0.0), math::select(grounded, extra.y, 0.0), T(0.0)};
  }

  void read(const SparseCells& masses, const CellBox& patch) {
    cells_.resize(patch.size() + width<T>);
    masses.read(patch, cells_.data());
    std::fill_n(cells_.end() - width<T>, width<T>, 0.0);
  }

  /// The sum of a square of four cells, for a batch of places.
  [[nodiscard]] T face(Index first, int stride, int other_stride) const {
    const double* cells = &cells_[first];
    return (load<T>(cells) + load<T>(cells + stride)) +
           (load<T>(cells + other_stride) + load<T>(cells + stride + other_stride));
  }

  /// (behind - ahead) / (behind + ahead) along each axis.
  void find_contrasts(const CellMasses& masses, const Frame& frame, const CellBox& patch,
                      Index count) {
    const Cell strides = patch.strides();
    for (int axis = 0; axis < 3; ++axis) {
      if (axis == 0 || &masses.resolved(axis) != &masses.resolved(0)) {
        read(masses.resolved(axis), patch);
      }
      const int across = strides[(axis + 1) % 3];
      const int other = strides[(axis + 2) % 3];
      contrasts_[axis].resize(std::max(count, patch.size()));
      for (Index first = 0; first < count; first += width<T>) {
        // Rounding can leave a cell a trace below zero.
        const T behind = math::max(face(first, across, other), 0.0);
        const T ahead = math::max(face(first + strides[axis], across, other), 0.0);
        store_lanes(&contrasts_[axis][first],
                    (behind - ahead) / (behind + ahead + T(std::numeric_limits<double>::min())));
      }
      if (frame.is_open(axis, true) && patch.low[axis] < 0) {
        extrapolate(axis, patch, 0, 1);
      }
      if (frame.is_open(axis, false) && patch.high[axis] == frame.shape()[axis]) {
        extrapolate(axis, patch, patch.shape()[axis] - 2, -1);
      }
    }
  }

  /// Linearly, to the corners on an open side from the two rows inside it.
  ///
  /// The outermost cell also holds the weight that falls beyond it, which takes 1/24 from its
  /// contrast. And a side is never less outward than the row inside it. That holds anyway for a
  /// smooth bell, but with few particles each would be turned back by its own weight.
  void extrapolate(int axis, const CellBox& patch, int side, int inwards) {
    const Cell strides = patch.strides();
    const int a = (axis + 1) % 3;
    const int b = (axis + 2) % 3;
    const int step = inwards * strides[axis];
    for (int j = 0; j + 1 < patch.shape()[b]; ++j) {
      for (int i = 0; i + 1 < patch.shape()[a]; ++i) {
        double* edge = &contrasts_[axis][side * strides[axis] + i * strides[a] + j * strides[b]];
        edge[step] = std::clamp(edge[step] * (24.0 / 23), -1.0, 1.0);
        const double gain = std::max(inwards * (edge[2 * step] - edge[step]), 0.0);
        *edge = std::clamp(edge[step] - inwards * gain, -1.0, 1.0);
      }
    }
  }

  /// The mean age of the mass round each corner (Amicarelli 2025, eq. 5.25).
  void find_ages(const CellMasses& masses, const CellBox& patch, Index count) {
    const Cell strides = patch.strides();
    const auto cube = [&](Index first) {
      return math::max(face(first, 1, strides.y()) + face(first + strides.z(), 1, strides.y()),
                       0.0);
    };
    ages_.resize(count);
    read(masses.times_age(), patch);
    for (Index first = 0; first < count; first += width<T>) {
      store_lanes(&ages_[first], cube(first));
    }
    read(masses.all(), patch);
    for (Index first = 0; first < count; first += width<T>) {
      const T mass = cube(first);
      store_lanes(&ages_[first], math::select(mass > T(0.0), load<T>(&ages_[first]) / mass, 0.0));
    }
  }

  std::vector<double> cells_;
  std::array<std::vector<double>, 3> contrasts_;
  std::vector<double> ages_;
};

}  // namespace waft::detail::pic
