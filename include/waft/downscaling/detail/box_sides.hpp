#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/downscaling/detail/setting.hpp>

namespace waft::detail {

/// The guide on each outer face of the box's cells, at one time, with no net flux.
class BoxSides {
 public:
  BoxSides() = default;

  BoxSides(const DownscalerSetting& setting, double time) : box_(setting.box) {
    for (int side = 0; side < 6; ++side) {
      starts_[side + 1] = starts_[side] + box_.size() / box_.shape[side / 2];
    }
    air_.resize(starts_[6]);
    parallel_for_each(Blocks{size(), 128}, setting.options.threads, [&](Index n, Index /*block*/) {
      const Face face = face_at(static_cast<int>(n));
      if (face.side != 4 || !setting.has_ground()) {
        air_[n] = setting.air_at(face.centre(), time, face.axis() != 2);
        air_[n].wind[face.axis()] *= setting.is_open(face.side) ? 1 : 0;
      }
    });
    balance(setting);
  }

  struct Face {
    int side;
    Eigen::Array3i cell;

    [[nodiscard]] int axis() const { return side / 2; }
    [[nodiscard]] double outward() const { return side % 2 == 0 ? -1 : 1; }

    /// In cells.
    [[nodiscard]] Eigen::Array3d centre() const {
      Eigen::Array3d place = cell.cast<double>() + 0.5;
      place[axis()] += outward() / 2;
      return place;
    }
  };

  [[nodiscard]] int size() const { return starts_[6]; }
  const FreshAir& operator[](int face) const { return air_[face]; }

  /// Where a cell's row meets a side.
  [[nodiscard]] const FreshAir& on(int side, const Eigen::Array3i& cell) const {
    const auto [first, second] = along(side);
    return air_[starts_[side] + cell[first] + box_.shape[first] * cell[second]];
  }

  [[nodiscard]] Face face_at(int n) const {
    Face face{0, {}};
    while (n >= starts_[face.side + 1]) {
      ++face.side;
    }
    const auto [first, second] = along(face.side);
    face.cell[first] = (n - starts_[face.side]) % box_.shape[first];
    face.cell[second] = (n - starts_[face.side]) / box_.shape[first];
    face.cell[face.axis()] = face.side % 2 * (box_.shape[face.axis()] - 1);
    return face;
  }

  /// Calls `visit(face, side, outflow)` for each face in turn, with its outflow in cells a second.
  template <class Visit>
  void for_each_outflow(const Visit& visit) const {
    for (int side = 0; side < 6; ++side) {
      const double scale = (side % 2 == 0 ? -1 : 1) / box_.spacing[side / 2];
      for (int n = starts_[side]; n < starts_[side + 1]; ++n) {
        visit(n, side, scale * air_[n].wind[side / 2]);
      }
    }
  }

  /// The guide's own net outflow in m³/s, and the inward speed on every open face that cancels it.
  [[nodiscard]] double net_outflow() const { return net_outflow_; }
  [[nodiscard]] double correction() const { return correction_; }

  [[nodiscard]] bool has_winds_of(const BoxSides& other) const {
    return std::ranges::equal(air_, other.air_, {}, &FreshAir::wind, &FreshAir::wind);
  }

  /// With half of these winds, plus `weight` times those of `earlier`.
  [[nodiscard]] BoxSides half_plus(double weight, const BoxSides& earlier) const {
    BoxSides mixed = *this;
    for (int n = 0; n < size(); ++n) {
      mixed.air_[n].wind = air_[n].wind / 2 + weight * earlier.air_[n].wind;
    }
    return mixed;
  }

  void show(auto& archive) {
    archive.records("sides", air_, [](FreshAir& air, const auto& each) {
      auto& [xx, xy, xz, yy, yz, zz] = air.factor;
      each(air.wind, xx, xy, xz, yy, yz, zz, air.frequency);
    });
    archive.require(std::ssize(air_) == size());
    archive("sides_outflow", net_outflow_);
    archive("sides_correction", correction_);
  }

 private:
  static std::array<int, 2> along(int side) { return {side < 2 ? 1 : 0, side < 4 ? 2 : 1}; }

  /// The same change on every open face is the least one, in the mean square.
  void balance(const DownscalerSetting& setting) {
    double area = 0;
    for_each_outflow([&](int /*face*/, int side, double outflow) {
      net_outflow_ += outflow * box_.spacing.prod();
      area += setting.is_open(side) ? box_.spacing.prod() / box_.spacing[side / 2] : 0;
    });
    correction_ = net_outflow_ / area;
    for (int side = 0; side < 6; ++side) {
      for (int n = starts_[side]; n < starts_[side + 1] && setting.is_open(side); ++n) {
        air_[n].wind[side / 2] += side % 2 == 0 ? correction_ : -correction_;
      }
    }
  }

  EvenBox box_;
  std::array<int, 7> starts_{};
  std::vector<FreshAir> air_;
  double net_outflow_ = 0;
  double correction_ = 0;
};

}  // namespace waft::detail
