#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/team.hpp>
#include <waft/core/field.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/mass_budget.hpp>
#include <waft/transport/detail/ledger.hpp>
#include <waft/transport/removal.hpp>

namespace waft::detail {

inline bool removes(const Removal& removal) {
  return removal.decay_rate + removal.washout_rate + removal.deposition_velocity +
             removal.settling_velocity >
         0;
}

/// A model's removal rates, with its mass budget and deposits so far.
class Accounts {
 public:
  Accounts(const Removal& removal, const std::optional<Grid<2>>& map, const Layer& layer)
      : map_(map), dry_(Eigen::ArrayXd::Zero(map ? map->size() : 0)), wet_(dry_) {
    set_removal(removal, layer);
  }

  [[nodiscard]] const Removal& removal() const { return removal_; }

  void set_removal(const Removal& removal, const Layer& layer) {
    require_non_negative("decay_rate", removal.decay_rate);
    require_non_negative("washout_rate", removal.washout_rate);
    require_non_negative("deposition_velocity", removal.deposition_velocity);
    require_positive("deposition_depth", removal.deposition_depth);
    require_non_negative("settling_velocity", removal.settling_velocity);
    if (removal.deposition_velocity > 0 && !layer.has_ground()) {
      fail("deposition_velocity is ", removal.deposition_velocity,
           " m/s, but the air's layer has no ground to deposit on");
    }
    removal_ = removal;
  }

  /// A ledger for each worker of a run in which at most `mass` can be lost.
  [[nodiscard]] std::vector<Ledger> open(int workers, double mass) const {
    std::vector<Ledger> ledgers(workers, Ledger(removal_, map_, mass));
    return ledgers;
  }

  /// Takes in a run that has succeeded, and in which `released` came into the air. It cannot fail.
  void close(const std::vector<Ledger>& ledgers, double released) {
    budget_.released += released;
    if (ledgers.empty()) {
      return;
    }
    const double unit = 1 / ledgers[0].per_kilogram_;
    const auto total = [&](int kind) {
      OrderFreeSum sum;
      for (const Ledger& ledger : ledgers) {
        sum.add(ledger.totals_[kind]);
      }
      return unit * sum.value();
    };
    budget_.decayed += total(0);
    budget_.washed_out += total(1);
    budget_.deposited += total(2);
    budget_.escaped += total(3);
    add_maps(dry_, ledgers, &Ledger::dry_, unit);
    add_maps(wet_, ledgers, &Ledger::wet_, unit);
  }

  [[nodiscard]] MassBudget budget(double airborne, const Team& team = {}) const {
    std::array sums{budget_.released,   airborne,          budget_.decayed,
                    budget_.washed_out, budget_.deposited, budget_.escaped};
    team.sum(sums);
    return {sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]};
  }

  [[nodiscard]] GridField<2> dry_deposit(const Team& team = {}) const {
    return per_area(dry_, team);
  }
  [[nodiscard]] GridField<2> wet_deposit(const Team& team = {}) const {
    return per_area(wet_, team);
  }

  void show(auto& archive, const Layer& layer) {
    archive.same("deposit_grid", map_ ? grid_numbers(*map_) : Eigen::ArrayXd());
    archive("decay_rate", removal_.decay_rate);
    archive("washout_rate", removal_.washout_rate);
    archive("deposition_velocity", removal_.deposition_velocity);
    archive("deposition_depth", removal_.deposition_depth);
    archive("settling_velocity", removal_.settling_velocity);
    set_removal(removal_, layer);
    archive("released", budget_.released);
    archive("decayed", budget_.decayed);
    archive("washed_out", budget_.washed_out);
    archive("deposited", budget_.deposited);
    archive("escaped", budget_.escaped);
    archive("dry_deposit", dry_);
    archive("wet_deposit", wet_);
    archive.require(dry_.size() == (map_ ? map_->size() : 0) && wet_.size() == dry_.size());
  }

 private:
  static void add_maps(Eigen::ArrayXd& masses, const std::vector<Ledger>& ledgers,
                       std::vector<std::int64_t> Ledger::* map, double unit) {
    for (Eigen::Index box = 0; box < masses.size(); ++box) {
      std::int64_t count = 0;
      for (const Ledger& ledger : ledgers) {
        count += (ledger.*map).empty() ? 0 : (ledger.*map)[box];
      }
      masses[box] += unit * static_cast<double>(count);
    }
  }

  [[nodiscard]] GridField<2> per_area(Eigen::ArrayXd masses, const Team& team) const {
    if (!map_) {
      fail("this model maps no deposits; give it a deposit_grid among its options");
    }
    team.sum(masses);
    return {*map_, masses / map_->cell_volume()};
  }

  Removal removal_;
  std::optional<Grid<2>> map_;
  MassBudget budget_;
  Eigen::ArrayXd dry_;
  Eigen::ArrayXd wet_;
};

}  // namespace waft::detail
