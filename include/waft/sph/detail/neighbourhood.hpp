#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft::detail {

/// One number for each particle, in the order of a `Neighbourhood`. A vector may start at any.
template <class Real>
class SortedValues {
 public:
  explicit SortedValues(Index size) : values_(large_array<Real>(size + padding)) {
    values_.tail(padding).setZero();
  }

  Real& operator[](Index place) { return values_[place]; }
  const Real& operator[](Index place) const { return values_[place]; }

 private:
  static constexpr int padding = width<Batch<float>>;

  Values<Real> values_;
};

/// Particles sorted by cell, so that each one's neighbours are in a few runs of places.
template <int D>
class Neighbourhood {
 public:
  Neighbourhood(const Points<double, D>& positions, double reach, int threads)
      : bounds_(checked_bounds<double, D>(positions, "particle", {}, threads)),
        search_(positions, Point<double, D>::Constant(reach), threads),
        size_(positions.cols()),
        reach_(reach),
        threads_(threads) {
    for (int axis = 0; axis < D; ++axis) {
      coordinates_.push_back(sorted<double>([&](Index i) { return positions(axis, i); }));
    }
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Blocks blocks() const { return {size_, 1024}; }
  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] Index particle_at(Index place) const { return search_.order()[place]; }
  [[nodiscard]] const SortedValues<double>& coordinates(int axis) const {
    return coordinates_[axis];
  }

  [[nodiscard]] Point<double, D> position(Index place) const {
    Point<double, D> point;
    unrolled<D>([&](auto axis) { point[axis.value] = coordinates_[axis][place]; });
    return point;
  }

  /// Calls `work(place)` for every place, on all threads.
  template <class Work>
  void for_each_place(const Work& work) const {
    parallel_for_each(blocks(), threads_, [&](Index place, Index /*block*/) { work(place); });
  }

  /// `value_of(particle)` at each particle's place.
  template <class Real, class ValueOf>
  [[nodiscard]] SortedValues<Real> sorted(const ValueOf& value_of) const {
    SortedValues<Real> values(size_);
    for_each_place(
        [&](Index place) { values[place] = static_cast<Real>(value_of(particle_at(place))); });
    return values;
  }

  /// `value_at(place)` in the particles' own order.
  template <class ValueAt>
  [[nodiscard]] Eigen::ArrayXd unsorted(const ValueAt& value_at) const {
    Eigen::ArrayXd values = large_array<double>(size_);
    for_each_place([&](Index place) { values[particle_at(place)] = value_at(place); });
    return values;
  }

  /// Calls `visit(first, wanted)` for vectors of places that hold every particle within reach of
  /// `centre`, and some others. The lanes that are not `wanted` may repeat one.
  template <Number T, class Visit>
  void for_each_vector(const Point<double, D>& centre, const Visit& visit) const {
    search_.for_each_run(centre, [&](Index begin, Index end) {
      T left = T(static_cast<ScalarOf<T>>(end - begin)) - lane_numbers<T>();
      for (; begin < end; begin += width<T>, left -= T(width<T>)) {
        visit(begin, left > T(0.0));
      }
    });
  }

  /// Calls `visit(places, runs)`, on all threads, for groups of at most `size` particles that lie
  /// close together, and in one of the `blocks`. The runs hold all their neighbours.
  template <class Visit>
  void for_each_group(int size, const Visit& visit) const {
    const Blocks blocks = this->blocks();
    parallel_for(blocks.count(), threads_, [&](Index block, int /*worker*/) {
      std::vector<Range> runs;
      for (Range group{blocks[block].begin, 0}; group.begin < blocks[block].end;
           group.begin = group.end) {
        Bounds<D> region;
        const Index last = std::min(group.begin + size, blocks[block].end);
        for (group.end = group.begin; group.end < last; ++group.end) {
          const Point<double, D> point = position(group.end);
          const Bounds<D> wider = region.joined({point, point});
          if ((wider.high - wider.low).maxCoeff() > (D == 2 ? 4 : 2) * reach_) {
            break;
          }
          region = wider;
        }
        runs.clear();
        search_.for_each_run(region, [&](Index begin, Index end) { runs.push_back({begin, end}); });
        visit(group, runs);
      }
    });
  }

  /// Calls `visit(place, offset)` for each particle within reach of `centre`.
  template <class Visit>
  void for_each_near(const Point<double, D>& centre, const Visit& visit) const {
    search_.for_each_run(centre, [&](Index begin, Index end) {
      for (Index place = begin; place < end; ++place) {
        if (const Point<double, D> offset = position(place) - centre;
            offset.squaredNorm() < reach_ * reach_) {
          visit(place, offset);
        }
      }
    });
  }

  [[nodiscard]] std::optional<Index> nearest_place(const Point<double, D>& centre) const {
    std::optional<Index> nearest;
    double least = reach_ * reach_;
    for_each_near(centre, [&](Index place, const Point<double, D>& offset) {
      if (offset.squaredNorm() < least) {
        least = offset.squaredNorm();
        nearest = place;
      }
    });
    return nearest;
  }

 private:
  Bounds<D> bounds_;
  SortedCellSearch<D> search_;
  std::vector<SortedValues<double>> coordinates_;
  Index size_;
  double reach_;
  int threads_;
};

}  // namespace waft::detail
