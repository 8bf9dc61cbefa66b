#pragma once

// Sorts a swarm's particles into compact packets.

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/swarm.hpp>

namespace waft::detail::pic {

inline constexpr Index most_in_packet = 8192;

/// A particle's cell, and where the particle is stored.
struct Placed {
  std::array<int, 3> cell;
  std::uint32_t row;
};

inline CellBox box_round(std::span<const Placed> particles) {
  CellBox box{Cell(particles[0].cell.data()), Cell(particles[0].cell.data())};
  for (const Placed& particle : particles) {
    box = {box.low.min(Cell(particle.cell.data())), box.high.max(Cell(particle.cell.data()))};
  }
  return box;
}

/// Halves the particles' box along its longest side, until each part is small and well filled.
/// Calls `take(part)` with each.
template <class Take>
void split(std::span<Placed> particles, const Take& take) {
  const CellBox box = box_round(particles);
  const auto count = std::ssize(particles);
  const double roomiest = std::min(4096.0, 128 + 64 * static_cast<double>(count));
  if (box.volume() <= (count <= most_in_packet ? roomiest : 8)) {
    for (Index first = 0; first < count; first += most_in_packet) {
      take(particles.subspan(first, std::min(most_in_packet, count - first)));
    }
    return;
  }
  int axis = 0;
  box.shape().maxCoeff(&axis);
  const int middle = (box.low[axis] + box.high[axis]) / 2;
  std::size_t below = 0;
  for (Placed& particle : particles) {  // with no branch, which would be mispredicted half the time
    const bool is_below = particle.cell[axis] <= middle;
    std::swap(particle, particles[below]);
    below += is_below ? 1 : 0;
  }
  split(particles.first(below), take);
  split(particles.subspan(below), take);
}

/// Makes packets of the particles in some ranges of rows. They take the place of all the rows from
/// `first_row` on.
inline void group(Swarm& swarm, const std::vector<Range>& ranges, Index first_row,
                  const Frame& frame, int threads) {
  std::vector<Index> starts{0};
  for (const Range& range : ranges) {
    starts.push_back(starts.back() + range.size());
  }
  const Buffer<Placed> placed(starts.back());
  parallel_for(std::ssize(ranges), threads, [&](Index n, int /*worker*/) {
    for (Index row = ranges[n].begin; row < ranges[n].end; ++row) {
      const Cell cell = frame.cell_of(swarm.position(row));
      placed[starts[n] + row - ranges[n].begin] = {{cell.x(), cell.y(), cell.z()},
                                                   static_cast<std::uint32_t>(row)};
    }
  });

  std::vector<std::span<Placed>> parts;
  std::vector<Packet> packets;
  Index end = first_row;
  if (starts.back() > 0) {
    split(std::span(placed.data(), starts.back()), [&](std::span<Placed> part) {
      parts.push_back(part);
      packets.push_back({.rows = {end, end + std::ssize(part)}, .young = true});
      end += Swarm::padded(std::ssize(part));
    });
  }

  swarm.resize(std::max(end, swarm.rows()));
  const Buffer<double> sorted(end - first_row);
  for (int column = 0; column < Swarm::column_count; ++column) {
    double* values = swarm[column];
    parallel_for(std::ssize(parts), threads, [&](Index n, int /*worker*/) {
      std::ranges::transform(parts[n], &sorted[packets[n].rows.begin - first_row],
                             [values](const Placed& particle) { return values[particle.row]; });
    });
    parallel_for(std::ssize(parts), threads, [&](Index n, int /*worker*/) {
      const Range rows = packets[n].rows;
      std::copy_n(&sorted[rows.begin - first_row], rows.size(), values + rows.begin);
    });
  }
  swarm.resize(end);
  parallel_for(std::ssize(parts), threads,
               [&](Index n, int /*worker*/) { swarm.refresh(packets[n]); });
  swarm.packets.insert(swarm.packets.end(), packets.begin(), packets.end());
}

/// As packets spread and overlap, each step works on more cells than it needs to. This sorts them
/// afresh whenever that waste has added up to the cost of sorting.
class Regrouper {
 public:
  void tidy(Swarm& swarm, const Frame& frame, int threads) {
    const double cells = cells_of(swarm, frame);
    const auto count = static_cast<double>(swarm.count());
    fewest_cells_ = std::min(fewest_cells_, cells);
    waste_ += cells - fewest_cells_;
    const bool gappy =
        static_cast<double>(swarm.rows()) > 2 * (count + 8 * std::ssize(swarm.packets));
    if (waste_ <= cells_per_sorted_particle * count && !gappy) {
      return;
    }
    std::vector<Range> ranges;
    for (const Packet& packet : std::exchange(swarm.packets, {})) {
      ranges.push_back(packet.rows);
    }
    group(swarm, ranges, 0, frame, threads);
    note_sorted(swarm, frame);
  }

  void note_sorted(const Swarm& swarm, const Frame& frame) {
    fewest_cells_ = cells_of(swarm, frame);
    waste_ = 0;
  }

  void show(auto& archive) {
    archive("fewest_cells", fewest_cells_);
    archive("waste", waste_);
  }

 private:
  static constexpr double cells_per_sorted_particle = 4;

  static double cells_of(const Swarm& swarm, const Frame& frame) {
    double cells = 0;
    for (const Packet& packet : swarm.packets) {
      cells += frame.box_round(packet.bounds).widened().volume();
    }
    return cells;
  }

  double fewest_cells_ = 0;
  double waste_ = 0;
};

}  // namespace waft::detail::pic
