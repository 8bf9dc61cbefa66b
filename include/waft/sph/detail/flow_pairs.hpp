#pragma once

// A flow's sums over pairs of particles. The lanes hold a group of particles, and their neighbours
// come one at a time. Both particles of a pair find the same weight, to rounding.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <waft/kernels/anti_cluster.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/sph/detail/candidates.hpp>
#include <waft/sph/detail/columns.hpp>
#include <waft/sph/detail/neighbourhood.hpp>
#include <waft/sph/detail/pair_scales.hpp>

namespace waft::detail {

template <int D>
struct Survey {
  Columns<D * D> velocity_gradient;  ///< ∂u_i/∂x_j is in column i + D j (eq. 2.7)
  Columns<D> crowding;               ///< Σ V ∇W, which points away from voids
  Columns<1> unevenness;             ///< how far the neighbours' mean pressure is above one's own
  Columns<1> packing;  ///< Σ V W, which is the density that the positions give, over ρ0
};

template <int Count>
struct Diffusion {
  Columns<Count> rates;
  Columns<1> shares;  ///< of a particle's value that leave it each second
};

/// Within 1% of the logarithmic mean, for a ratio of up to 10. That mean gives the exact flux where
/// a viscosity grows linearly, as it does from a wall. It takes square roots.
struct NearLogarithmicMean {
  Batch<float> operator()(const Batch<float>& a, const Batch<float>& b) const {
    return Batch<float>(1.0F / 6) * (a * a + b * (b + Batch<float>(4.0F) * a));
  }
};

struct HarmonicMean {
  Batch<float> operator()(const Batch<float>& a, const Batch<float>& b) const {
    return Batch<float>(2.0F) * (a * b) / (a + b + Batch<float>(1e-30F));
  }
};

template <int D>
class FlowPairs {
  using T = Batch<float>;
  template <int Count>
  using Lanes = std::array<T, Count>;

 public:
  FlowPairs(const Neighbourhood<D>& near, const PairScales<D>& scales)
      : near_(near),
        scales_(scales),
        coordinates_(zero_columns<D>(near.size())),
        blocks_(near.blocks().count()) {
    const Point<double, D> middle = (near.bounds().low + near.bounds().high) / 2;
    near.for_each_place([&, per_metre = 1 / scales.bandwidth](Index place) {
      coordinates_.row(place) =
          ((near.position(place) - middle) * per_metre).template cast<float>();
    });
    std::array<const float*, D> rows;
    unrolled<D>([&](auto axis) { rows[axis] = coordinates_.col(axis).data(); });
    near.for_each_group(width<T>, [&](Range group, const std::vector<Range>& runs) {
      Block& block = blocks_[group.begin / near.blocks().size];
      Range candidates{std::ssize(block.candidates), 0};
      for_each_candidate<D>(rows, group, runs, 2, [&](std::span<const std::uint32_t> places) {
        block.candidates.insert(block.candidates.end(), places.begin(), places.end());
      });
      candidates.end = std::ssize(block.candidates);
      block.groups.push_back({group, candidates});
    });
  }

  /// Calls `work(block)` for each of the neighbourhood's blocks, on all threads.
  template <class Work>
  void for_each_block(const Work& work) const {
    parallel_for(std::ssize(blocks_), near_.threads(),
                 [&](Index block, int /*worker*/) { work(block); });
  }

  /// `has_pressure` is 1 where a particle's pressure counts, and otherwise 0.
  [[nodiscard]] Survey<D> survey(const Columns<D>& velocities, const Columns<1>& pressures,
                                 const Columns<1>& has_pressure) const {
    Survey<D> found{zero_columns<D * D>(near_.size()), zero_columns<D>(near_.size()),
                    zero_columns<1>(near_.size()), zero_columns<1>(near_.size())};
    for_each_block([&](Index block) { survey(block, velocities, pressures, has_pressure, found); });
    return found;
  }

  /// ∇·(g ∇f) for each column f (eq. 2.8), where a pair's g is the `Mean` of its coefficients.
  /// Unlike `PairExchange`, it reuses the step's list of pairs, and conserves only to a float's
  /// precision.
  template <class Mean, int Count>
  [[nodiscard]] Diffusion<Count> diffusion(const Columns<Count>& values,
                                           const Columns<1>& coefficients) const {
    Diffusion<Count> found{zero_columns<Count>(near_.size()), zero_columns<1>(near_.size())};
    for_each_block([&](Index block) { diffuse<Mean>(block, values, coefficients, found); });
    return found;
  }

  // The next two are adjoint, so sound keeps its energy. `sizes` are in particle volumes.

  /// Σ V (u_j - u_i)·∇W, for one block.
  [[gnu::flatten, gnu::noinline]] void divergence(Index block, const Columns<D>& velocities,
                                                  const Columns<1>& sizes,
                                                  Columns<1>& found) const {
    for (const Group& group : blocks_[block].groups) {
      const Lanes<D> own = lanes_of(velocities, group);
      T sum(0.0F);
      for_each_pair(block, group, [&](const Pair& pair) {
        T parting(0.0F);
        unrolled<D>([&](auto axis) {
          parting += (T(velocities(pair.place, axis.value)) - own[axis]) * pair.gap[axis];
        });
        sum += pair.third_of_repulsion() * T(sizes[pair.place]) * parting;
      });
      put<1>(found, group, {sum}, 3 * scales_.anti_cluster);
    }
  }

  /// Σ V (p_j + p_i) ∇W, for one block.
  [[gnu::flatten, gnu::noinline]] void gradient(Index block, const Columns<1>& pressures,
                                                const Columns<1>& sizes, Columns<D>& found) const {
    for (const Group& group : blocks_[block].groups) {
      const T own = lanes_of(pressures, group)[0];
      Lanes<D> sums = zeros<D>();
      for_each_pair(block, group, [&](const Pair& pair) {
        const T push =
            pair.third_of_repulsion() * T(sizes[pair.place]) * (own + T(pressures[pair.place]));
        unrolled<D>([&](auto axis) { sums[axis] += push * pair.gap[axis]; });
      });
      put<D>(found, group, sums, 3 * scales_.anti_cluster);
    }
  }

 private:
  struct Group {
    Range places;
    Range candidates;
  };

  struct Block {
    std::vector<Group> groups;
    std::vector<std::uint32_t> candidates;
  };

  /// In bandwidths. The distance is never zero, nor beyond the kernels' reach.
  struct Pair {
    Index place;
    Lanes<D> gap;
    T squared;
    T distance;
    T closeness;

    template <class Kernel>
    [[nodiscard]] T fall() const {
      return -Kernel().slope(distance) * closeness;
    }

    /// A third of `fall<AntiCluster>()`, in the fewest operations. Sound spends its time here.
    [[nodiscard]] T third_of_repulsion() const {
      const T rest = math::max(T(2.0F) - squared * closeness, 0.0F);
      return rest * rest * closeness;
    }
  };

  template <int Count>
  static Lanes<Count> zeros() {
    Lanes<Count> lanes;
    lanes.fill(T(0.0F));
    return lanes;
  }

  template <int Count>
  static Lanes<Count> lanes_of(const Columns<Count>& columns, const Group& group) {
    Lanes<Count> lanes;
    unrolled<Count>([&](auto n) { lanes[n] = load<T>(&columns(group.places.begin, n.value)); });
    return lanes;
  }

  template <int Count>
  static void put(Columns<Count>& columns, const Group& group, const Lanes<Count>& lanes,
                  double scale) {
    unrolled<Count>([&](auto n) {
      const T scaled = lanes[n] * T(static_cast<float>(scale));
      float* to = &columns(group.places.begin, n.value);
      if (group.places.size() == width<T>) {
        store_lanes(to, scaled);
      } else {
        std::copy_n(to_array(scaled).begin(), group.places.size(), to);
      }
    });
  }

  template <class Visit>
  void for_each_pair(Index block, const Group& group, const Visit& visit) const {
    const Lanes<D> own = lanes_of(coordinates_, group);
    const std::uint32_t* places = blocks_[block].candidates.data();
    for (Index n = group.candidates.begin; n < group.candidates.end; ++n) {
      Pair pair;
      pair.place = places[n];
      pair.squared = T(1e-10F);
      unrolled<D>([&](auto axis) {
        pair.gap[axis] = T(coordinates_(pair.place, axis.value)) - own[axis];
        pair.squared += pair.gap[axis] * pair.gap[axis];
      });
      pair.closeness = rough_inverse_root(pair.squared);
      pair.distance = math::min(pair.squared * pair.closeness, 2.0F);
      visit(pair);
    }
  }

  /// `slopes` times the inverse of a symmetric matrix, whose lower half is given. If its
  /// determinant is under `least`, the neighbours lie in a line or a plane, and `otherwise` scales
  /// them instead.
  static Lanes<D * D> renormalised(const Lanes<D * D>& slopes, const Lanes<D * D>& matrix,
                                   float least, float otherwise) {
    const auto at = [&](int i, int j) {
      return matrix[std::max(i % D, j % D) + D * std::min(i % D, j % D)];
    };
    const auto cofactor = [&](int i, int j) {
      if constexpr (D == 2) {
        return i == j ? at(i + 1, j + 1) : -at(i, j);
      } else {
        return at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
      }
    };
    T determinant(0.0F);
    unrolled<D>([&](auto j) { determinant += at(0, j) * cofactor(0, j); });
    const T inverse = T(1.0F) / math::max(determinant, least);
    Lanes<D * D> found;
    unrolled<D * D>([&](auto n) {
      T sum(0.0F);
      unrolled<D>([&](auto k) { sum += slopes[n % D + D * k] * cofactor(k, n / D); });
      found[n] = math::select(determinant > T(least), sum * inverse, slopes[n] * T(otherwise));
    });
    return found;
  }

  [[gnu::flatten, gnu::noinline]] void survey(Index block, const Columns<D>& velocities,
                                              const Columns<1>& pressures,
                                              const Columns<1>& has_pressure,
                                              Survey<D>& found) const {
    const double unit = scales_.spline * scales_.bandwidth;
    for (const Group& group : blocks_[block].groups) {
      const Lanes<D> velocity = lanes_of(velocities, group);
      const T pressure = lanes_of(pressures, group)[0];
      Lanes<D * D> slopes = zeros<D * D>();
      Lanes<D * D> matrix = zeros<D * D>();
      Lanes<D> crowding = zeros<D>();
      T excess(0.0F);
      T packing(0.0F);
      for_each_pair(block, group, [&](const Pair& pair) {
        const T fall = pair.template fall<BetaSpline>();
        packing += BetaSpline().shape(pair.distance * pair.distance);
        excess += fall * T(has_pressure[pair.place]) * (T(pressures[pair.place]) - pressure);
        unrolled<D>([&](auto j) {
          const T pull = fall * pair.gap[j];
          crowding[j] += pair.third_of_repulsion() * pair.gap[j];
          unrolled<D>([&](auto i) {
            slopes[i + D * j] += pull * (T(velocities(pair.place, i.value)) - velocity[i]);
            if (i >= j) {
              matrix[i + D * j] += pull * pair.gap[i];
            }
          });
        });
      });
      put<D * D>(found.velocity_gradient, group,
                 renormalised(slopes, matrix, static_cast<float>(1e-4 / std::pow(unit, D)),
                              static_cast<float>(unit)),
                 1 / scales_.bandwidth);
      put<D>(found.crowding, group, crowding, 3 * scales_.anti_cluster);
      put<1>(found.unevenness, group, {excess}, 1 / scales_.falls);
      put<1>(found.packing, group, {packing}, 1 / scales_.heights);
    }
  }

  template <class Mean, int Count>
  [[gnu::flatten, gnu::noinline]] void diffuse(Index block, const Columns<Count>& values,
                                               const Columns<1>& coefficients,
                                               Diffusion<Count>& found) const {
    for (const Group& group : blocks_[block].groups) {
      const Lanes<Count> own = lanes_of(values, group);
      const T coefficient = lanes_of(coefficients, group)[0];
      Lanes<Count> sums = zeros<Count>();
      T shares(0.0F);
      for_each_pair(block, group, [&](const Pair& pair) {
        const T weight = math::select(
            pair.distance > T(1e-3F),
            pair.template fall<BetaSpline>() * Mean()(coefficient, T(coefficients[pair.place])),
            0.0F);
        shares += weight;
        unrolled<Count>(
            [&](auto n) { sums[n] += weight * (T(values(pair.place, n.value)) - own[n]); });
      });
      const double scale = 2 * scales_.spline / scales_.bandwidth;
      put<Count>(found.rates, group, sums, scale);
      put<1>(found.shares, group, {shares}, scale);
    }
  }

  const Neighbourhood<D>& near_;
  PairScales<D> scales_;
  Columns<D> coordinates_;  ///< in bandwidths
  std::vector<Block> blocks_;
};

}  // namespace waft::detail
