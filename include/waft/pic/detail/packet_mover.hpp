#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numbers>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/grouping.hpp>
#include <waft/pic/detail/swarm.hpp>
#include <waft/pic/detail/weighting.hpp>
#include <waft/pic/options.hpp>
#include <waft/transport/detail/accounts.hpp>
#include <waft/transport/random_walk.hpp>

namespace waft::detail::pic {

/// One time step of a particle-in-cell model.
struct Step {
  double time;
  double duration;
  double end;  ///< their sum, as the model's clock will have it
  std::uint64_t number;
  Eigen::Array3d resolved_variance;  ///< of a cloud that the grid can take over, m²
};

/// Takes one packet after another through a step, on one thread. Each stage is a pass over the
/// packet, which stays in cache.
template <class Wind, class Diffusivity>
class PacketMover {
  using T = Swarm::T;

 public:
  PacketMover(const RandomWalk<Wind, Diffusivity>& walk, const Air<Wind, Diffusivity>& air,
              const ParticleInCellOptions& options, Swarm& swarm, const Frame& frame,
              Ledger& ledger)
      : walk_(walk), air_(air), options_(options), swarm_(swarm), frame_(frame), ledger_(ledger) {}

  void move(Packet& packet, const CornerMoves& corners, const Step& step) {
    step_ = step;
    rows_ = packet.rows;
    lost_ = {};
    const bool grounded = frame_.on_ground() && packet.bounds.low.z() < top_of_lowest();
    const bool sampled = grounded && options_.lowest_layer == LowestLayer::sampled;
    const bool absorbs = grounded && options_.absorption_velocity > 0;
    const bool lightens = removes(ledger_.removal());
    if (packet.young || sampled || absorbs || lightens) {
      remember_starts();
    }

    spares_.resize(sampled ? Swarm::padded(rows_.size()) : 0);
    move_with_corners(swarm_, packet, frame_, corners, sampled ? spares_.data() : nullptr);
    if (sampled) {
      sample_lowest_layer();
    }
    if (packet.young) {
      walk_young();
    }
    if (lightens) {
      lighten();
    }
    if (absorbs) {
      absorb();
    }
    if (lightens || absorbs) {
      swarm_.drop_weightless(packet);
    }
    swarm_.refresh(packet);
    meet_boundaries(packet);
    ledger_.book(lost_);
  }

 private:
  enum Purpose : std::uint8_t { walking, sampling, absorbing };

  [[nodiscard]] double top_of_lowest() const { return frame_.low().z() + frame_.spacing().z(); }

  void remember_starts() {
    for (int axis = 0; axis < 3; ++axis) {
      const double* column = swarm_[axis] + rows_.begin;
      starts_[axis].assign(column, column + Swarm::padded(rows_.size()));
    }
  }

  [[nodiscard]] Vec3<T> start_of(Index row) const {
    const Index n = row - rows_.begin;
    return {load<T>(&starts_[0][n]), load<T>(&starts_[1][n]), load<T>(&starts_[2][n])};
  }

  /// A particle that is born during the step has only the rest of it.
  [[nodiscard]] T duration_of(Index row) const {
    return math::clamp(T(step_.end) - load<T>(swarm_[Swarm::birth] + row), 0.0, step_.duration);
  }

  /// Calls `work(row, normals)` for each batch. Random numbers follow from the row and the step.
  template <class Work>
  void with_normals(Purpose purpose, const Work& work) {
    noise_.id_high.fill(high_word(step_.number) << 2U | purpose);
    noise_.step.fill(low_word(step_.number));
    for (Index first = rows_.begin; first < rows_.end; first += NoiseTable::size) {
      for (int lane = 0; lane < NoiseTable::size; ++lane) {
        noise_.id_low[lane] = static_cast<std::uint32_t>(first + lane);
      }
      noise_.draw(options_.seed);
      for (int lane = 0; lane < NoiseTable::size && first + lane < rows_.end; lane += width<T>) {
        const auto normal = [&](int n) { return load_floats<T>(&noise_.normals[n][lane]); };
        work(first + lane, Normals<T>{normal(0), normal(1), normal(2), normal(3)});
      }
    }
  }

  static T uniform_from(const Normals<T>& normals) {
    return math::exp(T(-0.5) * (normals[0] * normals[0] + normals[1] * normals[1]));
  }

  void sample_lowest_layer() {
    with_normals(sampling, [&](Index row, const Normals<T>& normals) {
      const T spacing(frame_.spacing().z());
      const T height = start_of(row).z - T(frame_.low().z());
      const T change =
          (uniform_from(normals) * spacing - height) * load<T>(&spares_[row - rows_.begin]);
      store_lanes(swarm_[2] + row,
                  load<T>(swarm_[2] + row) + math::select(height < spacing, change, 0.0));
    });
  }

  /// Along each axis on which a particle's cloud is still too small for the cells, a random walk
  /// replaces the grid's move. In a uniform K that makes the cloud Gaussian.
  void walk_young() {
    with_normals(walking, [&](Index row, const Normals<T>& normals) {
      const T duration = duration_of(row);
      const T now = T(step_.end) - duration;
      const T age = math::max(now - load<T>(swarm_[Swarm::birth] + row), 0.0);
      Particle<T, 2> walker{start_of(row), {age, duration}, now};
      walk_.step(walker, duration, normals);
      const auto born = duration > T(0.0);

      Vec3<T> position = swarm_.vectors(row);
      Vec3<T> grown = swarm_.vectors(row, Swarm::grown);
      const Vec3<T> start = start_of(row);
      const Vec3<T> k = air_.diffusivity(T(0.5) * (start + air_.folded(walker.position)),
                                         now + T(0.5) * duration, age + T(0.5) * duration);
      int number = 0;
      for (const auto axis : {&Vec3<T>::x, &Vec3<T>::y, &Vec3<T>::z}) {
        const auto from_grid = grown.*axis == T(Swarm::resolved) && duration == T(step_.duration);
        position.*axis = math::select(from_grid, position.*axis,
                                      math::select(born, walker.position.*axis, start.*axis));
        const T variance = grown.*axis + math::select(born, T(2.0) * k.*axis * duration, 0.0);
        grown.*axis = math::select(variance < T(step_.resolved_variance[number++]), variance,
                                   Swarm::resolved);
      }
      swarm_.set_vectors(row, position);
      swarm_.set_vectors(row, grown, Swarm::grown);
    });
  }

  void lighten() {
    const T per_depth(frame_.on_ground() ? 1 / frame_.spacing().z() : 0);
    Losses<T> lost;
    for (Index row = rows_.begin; row < rows_.end; row += width<T>) {
      const Vec3<T> start = start_of(row);
      const T duration = duration_of(row);
      const T exposure = math::select(start.z < T(top_of_lowest()), duration * per_depth, 0.0);
      T mass = load<T>(swarm_[Swarm::mass] + row);
      lost.add(ledger_.take(mass, start, swarm_.vectors(row), duration, exposure));
      store_lanes(swarm_[Swarm::mass] + row, mass);
    }
    lost_.add({sum_lanes(lost.decayed), sum_lanes(lost.washed_out), sum_lanes(lost.deposited)});
  }

  /// Russian roulette. The ground's resistance is in series with that of half the lowest cell.
  void absorb() {
    const double depth = frame_.spacing().z();
    with_normals(absorbing, [&](Index row, const Normals<T>& normals) {
      const Vec3<T> start = start_of(row);
      const T now(step_.time + step_.duration / 2);
      const T age = math::max(now - load<T>(swarm_[Swarm::birth] + row), 0.0);
      const T k = air_.diffusivity({start.x, start.y, T(frame_.low().z() + depth / 4)}, now, age).z;
      const T velocity = k / (k * T(1 / options_.absorption_velocity) + T(depth / 2));
      const auto taken = start.z < T(top_of_lowest()) &&
                         uniform_from(normals) * T(depth) < velocity * duration_of(row);
      if (!math::any(taken)) {
        return;
      }
      const T mass = load<T>(swarm_[Swarm::mass] + row);
      const T absorbed = math::select(taken, mass, 0.0);
      store_lanes(swarm_[Swarm::mass] + row, mass - absorbed);
      ledger_.map_absorbed(absorbed, start);
      lost_.deposited += sum_lanes(absorbed);
    });
  }

  /// Reflects at the surfaces, and lets go of the particles beyond an open side.
  void meet_boundaries(Packet& packet) {
    const Layer& layer = frame_.layer();
    if (packet.bounds.low.z() < layer.ground || packet.bounds.high.z() > layer.lid) {
      for (Index row = packet.rows.begin; row < packet.rows.end; row += width<T>) {
        store_lanes(swarm_[2] + row, fold(layer, load<T>(swarm_[2] + row)).height);
      }
      swarm_.refresh(packet);
    }
    const Bounds<3> domain = frame_.domain();
    if (domain.contains(packet.bounds.low) && domain.contains(packet.bounds.high)) {
      return;
    }
    for (Index row = packet.rows.begin; row < packet.rows.end; ++row) {
      if (!domain.contains(swarm_.position(row))) {
        lost_.escaped += std::exchange(swarm_[Swarm::mass][row], 0);
      }
    }
    swarm_.drop_weightless(packet);
    swarm_.refresh(packet);
  }

  NoiseTable noise_;
  const RandomWalk<Wind, Diffusivity>& walk_;
  const Air<Wind, Diffusivity>& air_;
  const ParticleInCellOptions& options_;
  Swarm& swarm_;
  const Frame& frame_;
  Ledger& ledger_;
  Step step_{};
  Range rows_;
  Losses<double> lost_;
  std::array<std::vector<double>, 3> starts_;
  std::vector<double> spares_;
};

}  // namespace waft::detail::pic
