#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/index_builder.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

/// A tree of one depth, in an array: the root is node 1, and node n has the children 2n and 2n + 1.
template <int D>
class TreeSearch {
  using Vector = Point<double, D>;

 public:
  struct Node {
    Bounds<D> bounds;
    Slot begin = 0;
    Slot end = 0;
    int axis = 0;  ///< that its children are split across
  };

  template <class Real>
  TreeSearch(const Points<Real, D>& points, const Vector& reach, int threads)
      : per_metre_(reach.cwiseInverse()), order_(points.cols()) {
    checked_for_index<Real, D>(points, reach, threads);
    while (points.cols() > leaf_size * leaves_) {
      leaves_ *= 2;
    }
    nodes_.resize(2 * leaves_);
    nodes_[1].end = static_cast<Slot>(points.cols());

    std::vector<Item> items(points.cols());
    for (Index i = 0; i < points.cols(); ++i) {
      items[i] = {points.col(i).template cast<double>(), static_cast<Slot>(i)};
    }
    // The top levels are split one at a time, and each subtree below them is one task.
    const Index subtrees = std::min<Index>(leaves_, 256);
    for (Index first = 1; first <= subtrees; first *= 2) {
      parallel_for(first, threads, [&](Index n, int /*worker*/) {
        for (Index count = 1; count * first <= (first < subtrees ? first : leaves_); count *= 2) {
          for (Index node = (first + n) * count; node < (first + n + 1) * count; ++node) {
            split(node, items);
          }
        }
      });
    }
    std::ranges::transform(items, order_.begin(), &Item::number);
  }

  [[nodiscard]] std::span<const std::uint32_t> order() const { return view_of(order_); }

  template <class Visit>
  void for_each_run(const Vector& centre, Visit&& visit) const {
    for_each_run(centre, per_metre_, visit);
  }

  /// The same for any ellipsoid, given one over each of its half-axes.
  template <class Visit>
  void for_each_run(const Vector& centre, const Vector& per_metre, Visit&& visit) const {
    Range run;
    for (Index node = 1; node != 0;) {
      const auto [nearest, farthest] = distances(nodes_[node].bounds, centre, per_metre);
      const bool touched = nearest <= 1 + 1e-12;
      if (touched && node < leaves_ && farthest > 1) {
        node *= 2;
        continue;
      }
      if (touched) {
        if (run.end != nodes_[node].begin) {
          flush(run, visit);
          run.begin = nodes_[node].begin;
        }
        run.end = nodes_[node].end;
      }
      // On to the sibling of the nearest ancestor that is a left child; past the root, that is 0.
      node >>= std::countr_one(static_cast<std::uint64_t>(node));
      node += node == 0 ? 0 : 1;
    }
    flush(run, visit);
  }

  /// The smallest node on the way down towards `point` that holds at least `count` points.
  [[nodiscard]] const Node& node_round(const Vector& point, Index count) const {
    Index node = 1;
    while (node < leaves_) {
      const int axis = nodes_[node].axis;
      const Index child = 2 * node + (point[axis] > nodes_[2 * node].bounds.high[axis] ? 1 : 0);
      if (nodes_[child].end - nodes_[child].begin < count) {
        break;
      }
      node = child;
    }
    return nodes_[node];
  }

  /// The squared distances to the nearest and the farthest point of a box, in scaled units.
  static std::array<double, 2> distances(const Bounds<D>& box, const Vector& point,
                                         const Vector& per_metre) {
    std::array<double, 2> squares{};
    for (int axis = 0; axis < D; ++axis) {
      const double below = (box.low[axis] - point[axis]) * per_metre[axis];
      const double above = (point[axis] - box.high[axis]) * per_metre[axis];
      // Compilers make a branch of max(outside, 0), and it is mispredicted.
      const double outside = std::max(below, above);
      const double nearest = (outside + std::abs(outside)) / 2;
      const double farthest = std::min(below, above);
      squares[0] += nearest * nearest;
      squares[1] += farthest * farthest;
    }
    return squares;
  }

 private:
  static constexpr Index leaf_size = 96;

  struct Item {
    Vector position;
    Slot number;
  };

  template <class Visit>
  static void flush(const Range& run, Visit& visit) {
    if (run.size() > 0) {
      visit(run.begin, run.end);
    }
  }

  /// Puts about half of the items before the rest along an axis, and counts them. One pass with no
  /// branch round a sample's median is several times quicker than finding the true one.
  static std::size_t halve(std::span<Item> items, int axis) {
    const auto key = [axis](const Item& item) { return item.position[axis]; };
    if (std::array<double, 31> sample{}; items.size() > sample.size()) {
      for (std::size_t n = 0; n < sample.size(); ++n) {
        sample[n] = key(items[(2 * n + 1) * items.size() / (2 * sample.size())]);
      }
      std::ranges::nth_element(sample, sample.begin() + sample.size() / 2);
      const double pivot = sample[sample.size() / 2];
      std::size_t less = 0;
      for (Item& item : items) {
        const bool is_less = key(item) < pivot;
        std::swap(item, items[less]);
        less += is_less ? 1 : 0;
      }
      if (3 * less > items.size() && 3 * less < 2 * items.size()) {
        return less;
      }
    }
    std::ranges::nth_element(items, items.begin() + std::ssize(items) / 2, {}, key);
    return items.size() / 2;
  }

  /// Finds a node's bounds, and halves its points across its longest side.
  void split(Index node, std::vector<Item>& all) {
    auto& [bounds, begin, end, split_axis] = nodes_[node];
    const std::span items = std::span(all).subspan(begin, end - begin);
    Bounds<D> found;
    for (const Item& item : items) {
      found = found.joined({item.position, item.position});
    }
    bounds = found;
    if (node < leaves_) {
      int axis = 0;
      (found.high - found.low).cwiseProduct(per_metre_).maxCoeff(&axis);
      split_axis = axis;
      const auto middle = begin + static_cast<Slot>(halve(items, axis));
      nodes_[2 * node] = {{}, begin, middle};
      nodes_[2 * node + 1] = {{}, middle, end};
    }
  }

  Vector per_metre_;
  Slots order_;
  Index leaves_ = 1;
  std::vector<Node> nodes_;
};

}  // namespace waft::detail
