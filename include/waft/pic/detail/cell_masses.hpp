#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/pic/detail/frame.hpp>
#include <waft/pic/detail/sparse_cells.hpp>
#include <waft/pic/detail/swarm.hpp>
#include <waft/pic/detail/weighting.hpp>

namespace waft::detail::pic {

/// The mass in each cell, in kilograms.
///
/// Young particles diffuse by themselves, and the equation is linear. So along each axis the grid
/// moves only the particles that it has taken over, by their own concentration.
class CellMasses {
 public:
  struct Wanted {
    bool resolved = false;
    bool ages = false;
  };

  void weigh(const Swarm& swarm, const Frame& frame, double time, Wanted wanted, int threads) {
    by_axis_ = wanted.resolved && std::ranges::any_of(swarm.packets, &Packet::young);
    std::vector<int> kinds{all_kind};
    if (by_axis_) {
      kinds.insert(kinds.end(), {0, 1, 2});
    }
    if (wanted.ages) {
      kinds.push_back(age_kind);
    }
    for (const int kind : kinds) {
      cells_[kind].clear(frame.shape());
    }

    const auto patch_for = [](Worker& worker, const Packet& packet, int kind) -> auto& {
      return worker.patches[packet.young || kind == age_kind ? kind : all_kind];
    };
    workers_.resize(std::max<int>(workers_.size(), team_size(threads, std::ssize(swarm.packets))));
    parallel_for_ordered(
        std::ssize(swarm.packets), threads,
        [&](Index n, int number) {
          Worker& worker = workers_[number];
          const Packet& packet = swarm.packets[n];
          for (const int kind : kinds) {
            if (packet.young || kind >= all_kind) {
              worker.depositor.deposit(swarm, packet, frame,
                                       weights_of(swarm, packet, time, kind, worker.weights),
                                       worker.patches[kind]);
            }
          }
        },
        [&](Index n, int number) {
          const Packet& packet = swarm.packets[n];
          for (const int kind : kinds) {
            cells_[kind].add(frame.box_round(packet.bounds).widened(),
                             patch_for(workers_[number], packet, kind).data());
          }
        });
  }

  [[nodiscard]] const SparseCells& all() const { return cells_[all_kind]; }
  [[nodiscard]] const SparseCells& times_age() const { return cells_[age_kind]; }

  [[nodiscard]] const SparseCells& resolved(int axis) const {
    return cells_[by_axis_ ? axis : all_kind];
  }

 private:
  // The kinds before these are the mass that is resolved along each axis.
  static constexpr int all_kind = 3;
  static constexpr int age_kind = 4;

  struct Worker {
    Depositor depositor;
    std::vector<double> weights;
    std::array<std::vector<double>, 5> patches;
  };

  /// A young packet may hold particles that are born during the coming step.
  static const double* weights_of(const Swarm& swarm, const Packet& packet, double time, int kind,
                                  std::vector<double>& room) {
    const auto column = [&](int number) {
      return Eigen::ArrayXd::Map(swarm[number] + packet.rows.begin, packet.rows.size());
    };
    if (kind == all_kind && !packet.young) {
      return swarm[Swarm::mass] + packet.rows.begin;
    }
    room.resize(packet.rows.size());
    auto weights = Eigen::ArrayXd::Map(room.data(), packet.rows.size());
    if (kind == age_kind) {
      weights = column(Swarm::mass) * (time - column(Swarm::birth)).max(0.0);
    } else if (kind == all_kind) {
      weights = (column(Swarm::birth) <= time).select(column(Swarm::mass), 0.0);
    } else {
      weights = (column(Swarm::grown + kind) == Swarm::resolved && column(Swarm::birth) <= time)
                    .select(column(Swarm::mass), 0.0);
    }
    return room.data();
  }

  std::array<SparseCells, 5> cells_;
  std::vector<Worker> workers_;
  bool by_axis_ = false;
};

}  // namespace waft::detail::pic
