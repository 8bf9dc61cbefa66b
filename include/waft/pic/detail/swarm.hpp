#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/detail/sums.hpp>

namespace waft::detail::pic {

/// Particles that are near each other, in the air and in memory. It is one task for a thread, and
/// the few cells round it stay in cache.
struct Packet {
  Range rows;
  Bounds<3> bounds = {};
  bool young = false;  ///< whether any is not yet handed to the grid, on some axis
};

/// A particle-in-cell model's particles, with an array for each of their numbers.
///
/// A packet's rows are followed by weightless copies of its last, up to a whole batch.
class Swarm {
 public:
  using T = Batch<double>;

  /// The first three are the position. `grown` is the first of three: along each axis, the variance
  /// that the particle's cloud has grown to, or `resolved` once the grid has taken it over.
  enum Column : std::uint8_t { mass = 3, birth, grown, column_count = grown + 3 };
  static constexpr double resolved = std::numeric_limits<double>::max();

  Swarm() = default;
  Swarm(Swarm&&) = default;
  Swarm& operator=(Swarm&&) = default;
  Swarm& operator=(const Swarm& other) { return *this = Swarm(other); }
  ~Swarm() = default;

  Swarm(const Swarm& other) : packets(other.packets), rows_(other.rows_) {
    for (int column = 0; column < column_count; ++column) {
      columns_[column] = large_array<double>(rows_);
      columns_[column] = other.columns_[column].head(rows_);
    }
  }

  [[nodiscard]] double* operator[](int column) { return columns_[column].data(); }
  [[nodiscard]] const double* operator[](int column) const { return columns_[column].data(); }

  /// The batch of vectors in three columns that begins at a row.
  [[nodiscard]] Vec3<T> vectors(Index row, int first = 0) const {
    return {load<T>((*this)[first] + row), load<T>((*this)[first + 1] + row),
            load<T>((*this)[first + 2] + row)};
  }

  void set_vectors(Index row, const Vec3<T>& values, int first = 0) {
    store_lanes((*this)[first] + row, values.x);
    store_lanes((*this)[first + 1] + row, values.y);
    store_lanes((*this)[first + 2] + row, values.z);
  }

  [[nodiscard]] Eigen::Vector3d position(Index row) const {
    return {columns_[0][row], columns_[1][row], columns_[2][row]};
  }

  [[nodiscard]] Index rows() const { return rows_; }

  [[nodiscard]] Index count() const {
    Index count = 0;
    for (const Packet& packet : packets) {
      count += packet.rows.size();
    }
    return count;
  }

  [[nodiscard]] Bounds<3> bounds() const {
    Bounds<3> all;
    for (const Packet& packet : packets) {
      all = all.joined(packet.bounds);
    }
    return all;
  }

  [[nodiscard]] double total_mass() const {
    std::vector<double> sums;
    sums.reserve(packets.size());
    for (const Packet& packet : packets) {
      sums.push_back(pairwise_sum((*this)[mass] + packet.rows.begin, packet.rows.size()));
    }
    return pairwise_sum(sums.data(), std::ssize(sums));
  }

  /// One column for every particle, with no gaps.
  [[nodiscard]] Eigen::VectorXd gathered(int column) const {
    Eigen::VectorXd all(count());
    double* next = all.data();
    for (const Packet& packet : packets) {
      next = std::copy_n((*this)[column] + packet.rows.begin, packet.rows.size(), next);
    }
    return all;
  }

  static Index padded(Index count) { return divide_up(count, width<T>) * width<T>; }

  /// Makes the arrays `rows` long. New rows are for the caller to fill.
  void resize(Index rows) {
    if (constexpr Index most = std::numeric_limits<std::uint32_t>::max(); rows > most) {
      fail("there would be ", rows, " particles; a particle-in-cell model holds at most ", most);
    }
    for (Eigen::ArrayXd& column : columns_) {
      if (column.size() < rows) {
        Eigen::ArrayXd longer = large_array<double>(std::max(rows, rows_ + rows_ / 4));
        longer.head(rows_) = column.head(rows_);
        column = std::move(longer);
      }
    }
    rows_ = rows;
  }

  /// Drops a packet's particles that have no mass.
  void drop_weightless(Packet& packet) {
    for (Index row = packet.rows.end - 1; row >= packet.rows.begin; --row) {
      if (columns_[mass][row] == 0) {
        copy_row(--packet.rows.end, row);
      }
    }
  }

  /// Renews a packet's padding, bounds and youth after its particles have changed.
  void refresh(Packet& packet) {
    const auto [begin, end] = packet.rows;
    for (Index row = end; row < begin + padded(end - begin); ++row) {
      copy_row(end - 1, row);
      columns_[mass][row] = 0;
    }
    packet.bounds = {};
    for (int axis = 0; axis < 3 && begin < end; ++axis) {
      const auto values = columns_[axis].segment(begin, padded(end - begin));
      packet.bounds.low[axis] = values.minCoeff();
      packet.bounds.high[axis] = values.maxCoeff();
    }
    const auto young_along = [&](int axis) {
      return columns_[grown + axis].segment(packet.rows.begin, packet.rows.size()).minCoeff() <
             resolved;
    };
    packet.young =
        packet.young && begin < end && (young_along(0) || young_along(1) || young_along(2));
  }

  /// Random numbers follow from rows, so each packet keeps its own, unless this build's batches are
  /// too wide for that.
  void show(auto& archive) {
    constexpr std::array<std::string_view, column_count> names{
        "x", "y", "z", "mass", "birth", "grown_x", "grown_y", "grown_z"};
    std::array<Eigen::VectorXd, column_count> dense;
    for (int column = 0; column < column_count; ++column) {
      archive(names[column], dense[column] = gathered(column));
      archive.require(dense[column].size() == dense[0].size() && is_finite(dense[column]));
    }
    Index rows = rows_;
    archive("rows", rows);
    archive.records("packets", packets, [](Packet& packet, const auto& each) {
      each(packet.rows.begin, packet.rows.end, packet.young);
    });
    Index end = 0;
    for (Packet& packet : packets) {
      const Index size = packet.rows.size();
      archive.require(0 < size && size <= dense[0].size() && packet.rows.end <= rows);
      packet.rows.begin = std::max(packet.rows.begin, end);
      packet.rows.end = packet.rows.begin + size;
      end = packet.rows.begin + padded(size);
    }
    archive.require(count() == dense[0].size());
    resize(std::max(rows, end));
    Index first = 0;
    for (Packet& packet : packets) {
      for (int column = 0; column < column_count; ++column) {
        std::copy_n(&dense[column][first], packet.rows.size(), (*this)[column] + packet.rows.begin);
      }
      first += packet.rows.size();
      refresh(packet);
    }
  }

  std::vector<Packet> packets;

 private:
  void copy_row(Index from, Index to) {
    for (Eigen::ArrayXd& column : columns_) {
      column[to] = column[from];
    }
  }

  std::array<Eigen::ArrayXd, column_count> columns_;
  Index rows_ = 0;
};

}  // namespace waft::detail::pic
