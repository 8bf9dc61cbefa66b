#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>
#include <waft/spatial/detail/tree_search.hpp>

namespace waft::detail {

/// How far any place is from its n-th nearest point, in units of a length along each axis.
class NeighbourDistances {
  using T = Batch<double>;

 public:
  NeighbourDistances(const Points<double, 3>& points, const Eigen::Vector3d& unit, int threads)
      : per_unit_(unit.cwiseInverse()),
        tree_(points, unit, threads),
        sorted_(points, tree_.order(), threads) {}

  [[nodiscard]] Index size() const { return std::ssize(tree_.order()); }

  /// `rank` is from 1, for the nearest, to `size()`.
  [[nodiscard]] Eigen::ArrayXd of(const Points<double, 3>& places, Index rank, int threads) const {
    // Places are taken leaf by leaf, so that each answer is a good guess at the next.
    const Blocks blocks{places.cols(), 1024};
    Slots leaves(places.cols());
    parallel_for_each(blocks, threads, [&](Index i, Index /*block*/) {
      leaves[i] = tree_.node_round(places.col(i), 1).begin / 16;
    });
    const Slots order = sort_by_key(leaves, size() / 16 + 1, threads).order;

    Eigen::ArrayXd distances(places.cols());
    parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
      std::vector<double> squares;
      double guess = 0;
      for (const Slot i : view_of(order).subspan(blocks[block].begin, blocks[block].size())) {
        guess = distances[i] = distance(places.col(i), rank, guess, squares);
      }
    });
    return distances;
  }

 private:
  /// Widens a search until it holds enough points. The guess changes only the time taken.
  double distance(const Eigen::Vector3d& place, Index rank, double guess,
                  std::vector<double>& squares) const {
    const Bounds<3>& enough = tree_.node_round(place, rank).bounds;
    const double most = std::sqrt(TreeSearch<3>::distances(enough, place, per_unit_)[1]);
    if (most < 1e-150 || most > 1e150) {
      return most;
    }
    // Neighbouring answers differ by a few times 1 / (3 √rank).
    const double margin = 1.04 + 0.8 / std::sqrt(rank);
    for (double radius = std::clamp(margin * guess, most / 16, most);; radius *= 1.3) {
      if (const Index found = collect(place, radius, squares); found >= rank) {
        return std::sqrt(select(std::span(squares).first(found), rank, radius * radius));
      }
    }
  }

  /// Puts the squared distances that are within `radius` first in `squares`, and counts them.
  [[gnu::flatten]] Index collect(const Eigen::Vector3d& place, double radius,
                                 std::vector<double>& squares) const {
    const double limit = radius * radius;
    Index found = 0;
    tree_.for_each_run(place, per_unit_ / radius, [&](Index begin, Index end) {
      if (const Index needed = found + end - begin + width<T>; needed > std::ssize(squares)) {
        squares.resize(2 * needed);
      }
      double* kept = squares.data() + found;
      for (Index first = begin; first < end; first += width<T>) {
        const T square = sorted_.squared_distances(first, place, per_unit_);
        kept += store_where(
            kept, square,
            square <= T(limit) && lane_numbers<T>() < T(static_cast<double>(end - first)));
      }
      found = kept - squares.data();
    });
    return found;
  }

  /// The `rank`-th least of numbers from 0 to `limit`. A histogram leaves only a few to sort.
  static double select(std::span<double> squares, Index rank, double limit) {
    constexpr int bins = 64;
    const double per_bin = std::min(bins / limit, 1e300);
    std::array<Index, bins + 1> counts{};
    for (const double square : squares) {
      ++counts[static_cast<int>(square * per_bin)];
    }
    int bin = 0;
    for (; rank > counts[bin]; ++bin) {
      rank -= counts[bin];
    }
    double* kept = squares.data();
    for (const double square : squares) {
      *kept = square;
      kept += static_cast<int>(square * per_bin) == bin ? 1 : 0;
    }
    std::nth_element(squares.data(), squares.data() + rank - 1, kept);
    return squares[rank - 1];
  }

  Eigen::Vector3d per_unit_;
  TreeSearch<3> tree_;
  SortedRows<3> sorted_;
};

}  // namespace waft::detail
