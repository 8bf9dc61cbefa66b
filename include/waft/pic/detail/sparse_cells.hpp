#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <unordered_map>

#include <waft/pic/detail/cell_box.hpp>

namespace waft::detail::pic {

/// A number for each cell of a grid of any size. It stores only the tiles of 8³ cells that have
/// been added to. A cell just beyond a side stands for the one inside it, as its mirror image.
class SparseCells {
 public:
  /// Makes every cell zero, and keeps the memory.
  void clear(const Cell& shape) {
    shape_ = shape;
    places_.clear();
  }

  void add(const CellBox& box, const double* values) {
    for_each_run(
        box, [this](const Cell& tile) { return find_or_make(tile); },
        [values](double* cells, Eigen::Index first, int count) {
          for (int n = 0; n < count; ++n) {
            cells[n] += values[first + n];
          }
        });
  }

  void read(const CellBox& box, double* values) const {
    for_each_run(
        box, [this](const Cell& tile) { return find(tile); },
        [values](const double* cells, Eigen::Index first, int count) {
          for (int n = 0; n < count; ++n) {
            values[first + n] = cells[n];
          }
        });
  }

  /// Calls `visit(box)` with the cells of each stored tile.
  template <class Visit>
  void for_each_tile(const Visit& visit) const {
    for (std::size_t place = 0; place < places_.size(); ++place) {
      const Cell low = side * tiles_[place].number;
      visit(CellBox{low, (low + side).min(shape_) - 1});
    }
  }

 private:
  static constexpr int side = 8;
  using Values = std::array<double, std::size_t{side} * side * side>;

  struct Tile {
    Cell number;
    Values values;
  };

  /// Cells along one axis that lie side by side both in a box and in a tile.
  struct Run {
    int in_box;
    int tile;
    int in_tile;
    int count;
  };

  static std::uint64_t key_of(const Cell& tile) {
    const auto bits = tile.cast<std::uint64_t>();
    return bits.x() | bits.y() << 21U | bits.z() << 42U;
  }

  [[nodiscard]] const double* find(const Cell& tile) const {
    static constexpr Values empty{};
    const auto found = places_.find(key_of(tile));
    return found == places_.end() ? empty.data() : tiles_[found->second].values.data();
  }

  double* find_or_make(const Cell& tile) {
    const auto [found, is_new] = places_.try_emplace(key_of(tile), places_.size());
    if (is_new) {
      tiles_.resize(std::max(tiles_.size(), places_.size()));
      tiles_[found->second] = {tile, {}};
    }
    return tiles_[found->second].values.data();
  }

  template <class Visit>
  void for_each_run_along(int axis, const CellBox& box, const Visit& visit) const {
    for (int cell = box.low[axis]; cell <= box.high[axis];) {
      const int inside = std::clamp(cell, 0, shape_[axis] - 1);
      const int end = std::min({box.high[axis] + 1, shape_[axis], (inside / side + 1) * side});
      const int count = inside == cell ? end - cell : 1;
      visit(Run{cell - box.low[axis], inside / side, inside % side, count});
      cell += count;
    }
  }

  /// Calls `visit(cells, the first one's place in the box, count)` for each run along x.
  template <class Find, class Visit>
  void for_each_run(const CellBox& box, const Find& find_tile, const Visit& visit) const {
    const Cell strides = box.strides();
    const auto visit_block = [&](const Run& x, const Run& y, const Run& z) {
      auto* cells = find_tile(Cell(x.tile, y.tile, z.tile)) + x.in_tile;
      for (int k = 0; k < z.count; ++k) {
        for (int j = 0; j < y.count; ++j) {
          visit(cells + side * (y.in_tile + j + side * (z.in_tile + k)),
                x.in_box + (y.in_box + j) * strides.y() + (z.in_box + k) * strides.z(), x.count);
        }
      }
    };
    for_each_run_along(2, box, [&](const Run& z) {
      for_each_run_along(1, box, [&](const Run& y) {
        for_each_run_along(0, box, [&](const Run& x) { visit_block(x, y, z); });
      });
    });
  }

  Cell shape_ = Cell::Ones();
  std::unordered_map<std::uint64_t, std::size_t> places_;
  std::deque<Tile> tiles_;
};

}  // namespace waft::detail::pic
