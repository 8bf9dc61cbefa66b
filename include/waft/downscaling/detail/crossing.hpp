#pragma once

// The paper's second step: particles move, and meet the box's sides.
//
// For the length of a step each outer face is a piston that moves with the guide. A particle that
// reaches it is mirrored, and its velocity U becomes 2 V - U, so the mean there is the guide's V.
// Those that then lie beyond the box have left, and as many new ones fill the space behind the
// pistons that moved inwards.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/buffer.hpp>
#include <waft/downscaling/detail/mean_wind.hpp>
#include <waft/downscaling/detail/pope_step.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

/// Particles between cells: their places in the box, in cells, and their whole velocities.
class LooseParcels {
 public:
  struct Parcel {
    Eigen::Array3d place;
    Eigen::Vector3d velocity;
  };

  explicit LooseParcels(Index count) : stride_(count + 16), values_(Parcels::rows * stride_) {}

  /// The rows are those of `Parcels`.
  [[nodiscard]] float* row(int which) const { return &values_[which * stride_]; }

  [[nodiscard]] Parcel get(Index n) const {
    return {{row(0)[n], row(1)[n], row(2)[n]}, {row(3)[n], row(4)[n], row(5)[n]}};
  }

  void set(Index n, const Parcel& parcel) const {
    for (int axis = 0; axis < 3; ++axis) {
      row(Parcels::place + axis)[n] = static_cast<float>(parcel.place[axis]);
      row(Parcels::gust + axis)[n] = static_cast<float>(parcel.velocity[axis]);
    }
  }

 private:
  Index stride_;
  Buffer<float> values_;
};

/// A new particle's gust and frequency.
struct Newborn {
  Newborn(const FreshAir& air, const PopeModel& model, ParcelNoise& noise, Index first, int n) {
    std::array<double, 4> normals{};
    for (int which = 0; which < 4; ++which) {
      normals[which] = *noise.normals(first, n, which);
    }
    const auto [u, v, w] = air.factor.times({normals[0], normals[1], normals[2]});
    gust = {u, v, w};
    frequency = static_cast<float>(air.frequency * positive_draw(1.0, model.variance, normals[3]));
  }

  Eigen::Vector3d gust;
  float frequency;
};

class Crossing {
  using Parcel = LooseParcels::Parcel;

 public:
  /// `wind` is that of half way through the step.
  Crossing(const MeanWind& wind, const std::vector<CellEddies>& eddies, const LooseParcels& loose,
           double duration)
      : wind_(wind),
        box_(wind.setting.box),
        eddies_(eddies),
        loose_(loose),
        reach_(duration / box_.spacing),
        ends_(box_.shape.cast<double>()) {
    double total = 0;
    std::array<double, 6> intrusion{};
    wind.sides.for_each_outflow([&](int /*face*/, int side, double outflow) {
      inflows_.push_back(total += std::max(-outflow, 0.0));
      intrusion[side] = std::max(intrusion[side], -outflow * duration);
    });
    for (int axis = 0; axis < 3; ++axis) {
      clear_from_[axis] = static_cast<float>(intrusion[2 * axis]);
      clear_to_[axis] = static_cast<float>(ends_[axis] - intrusion[2 * axis + 1]);
    }
    if (wind.setting.has_ground()) {
      drags_.reserve(box_.stride(2));
      for (int cell = 0; cell < box_.stride(2); ++cell) {
        drags_.push_back(drag_in(cell));
      }
    }
  }

  /// Moves a cell's particles, whose gusts have become whole velocities, and lists those that left.
  void move(Parcels& parcels, int index, const Eigen::Array3i& cell,
            std::vector<Slot>& departed) const {
    using T = Parcels::T;
    bool is_near_a_side = false;
    unrolled<3>([&](auto axis) {
      float* places = parcels.row(index, Parcels::place + axis);
      const float* speeds = parcels.row(index, Parcels::gust + axis);
      const T centre(static_cast<float>(cell[axis]) + 0.5F);
      const T reach(static_cast<float>(reach_[axis]));
      for (int n = 0; n < parcels.padded(); n += width<T>) {
        const T place = centre + (load<T>(places + n) + reach * load<T>(speeds + n));
        is_near_a_side |= math::any(place < T(clear_from_[axis]) || place > T(clear_to_[axis]));
        store_lanes(places + n, place * parcels.real(n));
      }
    });
    const Index first = Index{index} * parcels.per_cell();
    for (int which = 0; which < Parcels::rows; ++which) {
      std::copy_n(parcels.row(index, which), parcels.per_cell(), loose_.row(which) + first);
    }
    for (Index n = first; n < first + parcels.per_cell() && is_near_a_side; ++n) {
      if (!is_clear(n) && !rebound(n)) {
        departed.push_back(static_cast<Slot>(n));
      }
    }
  }

  /// Puts a new particle in the slot of each that left. The faces share them by their inflow.
  void replace(const std::vector<Slot>& departed, Index step) const {
    const DownscalerOptions& options = wind_.setting.options;
    const Blocks blocks{std::ssize(departed), 512};
    parallel_for(blocks.count(), options.threads, [&](Index block, int /*worker*/) {
      ParcelNoise noise(options.seed, step, ParcelNoise::Use::birth);
      const double offset = noise.uniforms(blocks.total)[0];
      const Range range = blocks[block];
      for (Index n = range.begin; n < range.end; ++n) {
        const double share = (static_cast<double>(n) + offset) / static_cast<double>(blocks.total);
        const auto number = static_cast<int>(
            std::ranges::lower_bound(inflows_, share * inflows_.back()) - inflows_.begin());
        const FreshAir& air = wind_.sides[number];
        const BoxSides::Face face = wind_.sides.face_at(number);
        const Newborn born(air, options.model, noise, range.begin,
                           static_cast<int>(n - range.begin));

        // It crossed the face at any point, and at any time in the step.
        Eigen::Array3d within = noise.uniforms(n) - 0.5;
        const double age = std::exchange(within[face.axis()], 0) + 0.5;
        const Eigen::Array3d place = face.centre() + within + age * reach_ * air.wind.array();
        loose_.set(departed[n], {place.max(0).min(ends_),
                                 air.wind + wind_.rises(face.cell) * within.matrix() + born.gust});
        loose_.row(Parcels::frequency)[departed[n]] = born.frequency;
      }
    });
  }

 private:
  [[nodiscard]] bool is_clear(Index n) const {
    bool clear = true;
    for (int axis = 0; axis < 3; ++axis) {
      const float place = loose_.row(Parcels::place + axis)[n];
      clear &= clear_from_[axis] <= place && place <= clear_to_[axis];
    }
    return clear;
  }

  /// Returns whether the particle is still in the box.
  [[nodiscard]] bool rebound(Index n) const {
    Parcel parcel = loose_.get(n);
    // A box one cell wide can throw a fast particle from side to side.
    for (int round = 0, hits = 1; round < 4 && hits > 0; ++round) {
      hits = 0;
      for (int axis = 0; axis < 3; ++axis) {
        hits += parcel.place[axis] < clear_from_[axis] && meet(2 * axis, parcel) ? 1 : 0;
        hits += parcel.place[axis] > clear_to_[axis] && meet(2 * axis + 1, parcel) ? 1 : 0;
      }
    }
    const Eigen::Array3d inside = parcel.place.max(0).min(ends_);
    loose_.set(n, {inside, parcel.velocity});
    return (inside == parcel.place).all() || inflows_.back() == 0;
  }

  /// Mirrors a particle that has passed a side's piston, and returns whether it had.
  bool meet(int side, Parcel& parcel) const {
    const int axis = side / 2;
    Eigen::Array3i cell = parcel.place.max(0).min(ends_ - 0.5).cast<int>();
    cell[axis] = side % 2 * (box_.shape[axis] - 1);
    const Eigen::Vector3d& guide = wind_.sides.on(side, cell).wind;
    const double piston = side % 2 * ends_[axis] + reach_[axis] * guide[axis];
    if (side % 2 == 0 ? parcel.place[axis] >= piston : parcel.place[axis] <= piston) {
      return false;
    }
    parcel.place[axis] = 2 * piston - parcel.place[axis];
    if (side == 4 && wind_.setting.has_ground()) {
      parcel.velocity.z() = -parcel.velocity.z();
      parcel.velocity.head<2>() -= 2 * parcel.velocity.z() * drags_[box_.index_of(cell)];
      return true;
    }
    Eigen::Array3d within = (parcel.place - cell.cast<double>()).max(0).min(1) - 0.5;
    within[axis] = 0;
    parcel.velocity = 2 * (guide + wind_.rises(cell) * within.matrix()) - parcel.velocity;
    return true;
  }

  /// u*² / σw² along the wind. A rebound from the ground loses twice that times w, which makes the
  /// mean flux of momentum u*². It is 0.7 in a logarithmic layer, and is limited while the air is
  /// too calm to carry that flux.
  [[nodiscard]] Eigen::Vector2d drag_in(int cell) const {
    const Eigen::Vector2d friction =
        wind_.setting.friction_factor() * wind_.means.col(cell).head<2>();
    const double variance =
        std::max({eddies_[cell].stress(2, 2), friction.squaredNorm() / 2, least_tke});
    return friction * friction.norm() / variance;
  }

  const MeanWind& wind_;
  const EvenBox& box_;
  const std::vector<CellEddies>& eddies_;
  const LooseParcels& loose_;
  Eigen::Array3d reach_;  ///< cells gone in the step, for each m/s
  Eigen::Array3d ends_;
  std::array<float, 3> clear_from_{};  ///< no piston comes between these
  std::array<float, 3> clear_to_{};
  std::vector<double> inflows_;  ///< summed over the faces so far
  std::vector<Eigen::Vector2d> drags_;
};

}  // namespace waft::detail
