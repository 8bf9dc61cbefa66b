#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

/// Numbers the cells that it is shown from zero, in an open-addressed table at most half full.
template <int D>
class CellNumbers {
 public:
  static constexpr Slot none = ~Slot{0};

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Slot find(const Cell<D>& cell) const { return entries_[place_of(cell)].number; }

  Slot find_or_add(const Cell<D>& cell) {
    Entry& entry = entries_[place_of(cell)];
    if (entry.number != none) {
      return entry.number;
    }
    entry = {cell, static_cast<Slot>(size_++)};
    if (2 * size_ > std::ssize(entries_)) {
      for (const Entry& old : std::exchange(entries_, std::vector<Entry>(2 * entries_.size()))) {
        if (old.number != none) {
          entries_[place_of(old.cell)] = old;
        }
      }
    }
    return static_cast<Slot>(size_ - 1);
  }

 private:
  struct Entry {
    Cell<D> cell = Cell<D>::Zero();
    Slot number = none;
  };

  [[nodiscard]] std::size_t place_of(const Cell<D>& cell) const {
    constexpr std::uint64_t golden = 0x9e37'79b9'7f4a'7c15;
    std::uint64_t hash = 0;
    for (const Index coordinate : cell) {
      hash = (hash ^ (hash >> 32U) ^ static_cast<std::uint64_t>(coordinate)) * golden;
    }
    const std::size_t mask = entries_.size() - 1;
    std::size_t place = hash >> std::countl_zero(std::uint64_t{mask});
    while (entries_[place].number != none && (entries_[place].cell != cell).any()) {
      place = (place + 1) & mask;
    }
    return place;
  }

  std::vector<Entry> entries_ = std::vector<Entry>(16);
  Index size_ = 0;
};

/// The table holds strips of eight cells along the first axis. A search then looks up one or two
/// strips for each row of cells, and reads one run from each.
template <int D>
class HashSearch {
 public:
  template <class Real>
  HashSearch(const Points<Real, D>& points, const Point<double, D>& reach, int threads)
      : cells_(points, reach, 1, threads) {
    Slots keys = large_array<Slot>(points.cols());
    for (Index i = 0; i < points.cols(); ++i) {
      const Cell<D> cell = cells_.cell_of(points.col(i));
      keys[i] = strips_.find_or_add(strip_of(cell)) * strip_length + (cell[0] & last_in_strip);
      if (constexpr Index most = CellNumbers<D>::none / strip_length; strips_.size() > most) {
        fail("the points occupy more than ", most, " strips of cells, which a hash cannot number");
      }
    }
    sorted_ = sort_by_key(keys, strips_.size() * strip_length, threads);
  }

  [[nodiscard]] std::span<const std::uint32_t> order() const { return view_of(sorted_.order); }

  template <class Visit>
  void for_each_run(const Point<double, D>& centre, Visit&& visit) const {
    cells_.near(centre, [&](const CellBox<D>& box) {
      box.for_each_row([&](Cell<D> cell) {
        for (Index last = 0; cell[0] <= box.high[0]; cell[0] = last + 1) {
          last = std::min(box.high[0], cell[0] | last_in_strip);
          if (const Index strip = strips_.find(strip_of(cell)); strip != CellNumbers<D>::none) {
            const Slot* starts = &sorted_.starts[strip * strip_length];
            const Index begin = starts[cell[0] & last_in_strip];
            if (const Index end = starts[(last & last_in_strip) + 1]; begin < end) {
              visit(begin, end);
            }
          }
        }
      });
    });
  }

 private:
  static constexpr Index strip_length = 8;
  static constexpr Index last_in_strip = strip_length - 1;

  static Cell<D> strip_of(Cell<D> cell) {
    cell[0] &= ~last_in_strip;
    return cell;
  }

  Cells<D> cells_;
  CellNumbers<D> strips_;
  SortedKeys sorted_;
};

}  // namespace waft::detail
