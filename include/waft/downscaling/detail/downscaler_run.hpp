#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/downscaling/detail/crossing.hpp>
#include <waft/downscaling/detail/equal_shares.hpp>
#include <waft/downscaling/detail/mean_wind.hpp>
#include <waft/downscaling/detail/pope_step.hpp>

namespace waft::detail {

struct DownscalerState {
  double time = 0;
  Index steps = 0;
  Parcels parcels;
  Eigen::Matrix3Xd means;
  std::vector<CellEddies> eddies;
  BoxSides sides;

  Eigen::Matrix3Xd impulses;  ///< of the pressure in the last step, but for the guide's change
  double last_step = 0;
  double net_outflow = 0;  ///< the guide's, when it was largest
  double correction = 0;

  void show(auto& archive) {
    const Index cells = means.cols();
    archive("time", time);
    archive("steps", steps);
    parcels.show(archive);
    archive("means", means);
    archive.records("eddies", eddies, [](CellEddies& one, const auto& each) {
      each(one.stress, one.frequency, one.owed);
    });
    sides.show(archive);
    archive("impulses", impulses);
    archive("last_step", last_step);
    archive("net_outflow", net_outflow);
    archive("correction", correction);
    archive.require(means.cols() == cells && std::ssize(eddies) == cells &&
                    impulses.cols() == cells && is_finite(time + means.sum() + impulses.sum()));
  }

  void set_sides(BoxSides now) {
    sides = std::move(now);
    if (std::abs(sides.net_outflow()) > std::abs(net_outflow)) {
      net_outflow = sides.net_outflow();
      correction = sides.correction();
    }
  }
};

/// Calls `visit(index, cell, noise, block)` for every cell, in parallel.
template <class Visit>
void for_each_cell_with_noise(const DownscalerSetting& setting, const Blocks& blocks, Index step,
                              ParcelNoise::Use use, const Visit& visit) {
  parallel_for(blocks.count(), setting.options.threads, [&](Index block, int /*worker*/) {
    ParcelNoise noise(setting.options.seed, step, use);
    for (auto index = static_cast<int>(blocks[block].begin); index < blocks[block].end; ++index) {
      visit(index, setting.box.cell_at(index), noise, block);
    }
  });
}

inline Blocks cell_blocks(const DownscalerSetting& setting) {
  return {setting.box.size(), divide_up(8192, setting.options.particles_per_cell)};
}

/// The box filled with the guide's air, and made free of divergence.
inline DownscalerState first_state(const DownscalerSetting& setting) {
  const int cells = setting.box.size();
  const auto per_cell = static_cast<int>(setting.options.particles_per_cell);
  DownscalerState state;
  state.time = setting.options.start_time;
  state.set_sides({setting, state.time});
  state.parcels = {cells, per_cell};
  state.means.resize(3, cells);
  state.eddies.resize(cells);
  state.impulses.setZero(3, cells);
  Parcels& parcels = state.parcels;
  const auto fill = [&](int index, const Eigen::Array3i& cell, ParcelNoise& noise,
                        Index /*block*/) {
    const FreshAir air = setting.air_at(cell.cast<double>() + 0.5, state.time, true);
    const Index first = Index{index} * per_cell;
    for (int n = 0; n < per_cell; ++n) {
      const Newborn born(air, setting.options.model, noise, first, n);
      const Eigen::Array3d place = noise.uniforms(first + n) - 0.5;
      for (int axis = 0; axis < 3; ++axis) {
        parcels.row(index, Parcels::place + axis)[n] = static_cast<float>(place[axis]);
        parcels.row(index, Parcels::gust + axis)[n] = static_cast<float>(born.gust[axis]);
      }
      parcels.row(index, Parcels::frequency)[n] = born.frequency;
    }
    parcels.add_to_gusts(index, Eigen::Matrix3d::Zero(), -parcels.means(index, Parcels::gust));
    state.means.col(index) = air.wind;
    state.eddies[index] = parcels.eddies(index);
  };
  for_each_cell_with_noise(setting, cell_blocks(setting), 0, ParcelNoise::Use::birth, fill);
  state.means += MeanWind{setting, state.sides, state.means}.projection();
  return state;
}

/// Takes a state through steps. Each is symmetric: half of Pope's models and of the last pressure,
/// the motion and the transport, the other half of the models, and the projection.
class DownscalerRun {
 public:
  DownscalerRun(const DownscalerSetting& setting, DownscalerState& state)
      : setting_(setting),
        state_(state),
        count_(setting.box.size() * setting.options.particles_per_cell),
        loose_(count_) {}

  /// The guide is asked first, so a fault in it leaves the state as it was.
  void step_towards(double end) {
    for (double longest = longest_step();;) {
      const double steps = std::max(std::ceil((end - state_.time) / longest), 1.0);
      const double time = steps == 1 ? end : state_.time + (end - state_.time) / steps;
      if (constexpr double most = 2e9; state_.steps + steps > most || time == state_.time) {
        fail<RunFailed>("at t = ", state_.time, " s the step is ", longest,
                        " s, too short to reach ", end, " s; check the cells and the guide");
      }
      BoxSides sides(setting_, time);
      // A guide that is picking up may need a shorter step than the air in the box does.
      const double allowed = setting_.options.courant_number / crossing_rate(sides);
      if (time - state_.time <= 1.5 * allowed) {
        step_to(time, std::move(sides));
        return;
      }
      longest = std::max(allowed, (time - state_.time) / 4);
    }
  }

 private:
  static double crossing_rate(const BoxSides& sides) {
    double rate = least_frequency;
    sides.for_each_outflow([&](int /*face*/, int /*side*/, double outflow) {
      rate = std::max(rate, std::abs(outflow));
    });
    return rate;
  }

  /// In a logarithmic layer the shear is three times the frequency.
  [[nodiscard]] double longest_step() const {
    const DownscalerOptions& options = setting_.options;
    const MeanWind wind{setting_, state_.sides, state_.means};
    Eigen::ArrayXd rates(setting_.box.size());
    setting_.box.for_each_cell(options.threads, [&](int index, const Eigen::Array3i& cell) {
      const CellEddies& eddies = state_.eddies[index];
      const Eigen::Array3d speed =
          state_.means.col(index).array().abs() + eddies.stress.diagonal().array().sqrt();
      const double shear = wind.gradient_of(wind.rises(cell)).norm();
      rates[index] = std::max((speed / setting_.box.spacing).maxCoeff() / options.courant_number,
                              std::max(eddies.frequency, shear / 3) / options.step_fraction);
    });
    return std::min(1 / rates.maxCoeff(), options.max_step);
  }

  void step_to(double time, BoxSides sides) {
    const double duration = time - state_.time;
    const BoxSides halfway = sides.half_plus(0.5, state_.sides);
    ++state_.steps;

    // What the guide's own change does to the means is known in advance. The rest of the pressure
    // is guessed from the last step. A very short one says little, so it is never scaled up.
    Eigen::Matrix3Xd guided = Eigen::Matrix3Xd::Zero(3, state_.means.cols());
    if (!sides.has_winds_of(state_.sides)) {
      guided = MeanWind{setting_, sides.half_plus(-0.5, state_.sides), guided}.projection();
    }
    state_.impulses *= 0.5 * duration / std::max(state_.last_step, duration);
    state_.means += guided + state_.impulses;

    const MeanWind wind{setting_, halfway, state_.means};
    relax_and_move(wind, duration);
    share_out(wind);
    settle_and_relax(wind, duration);

    state_.set_sides(std::move(sides));
    const Eigen::Matrix3Xd change = MeanWind{setting_, state_.sides, state_.means}.projection();
    state_.means += change;
    if (duration < 1.5 * state_.last_step) {
      note_noise(change - guided - state_.impulses);
    }
    state_.impulses += change - guided;
    state_.last_step = duration;
    state_.time = time;
  }

  /// The means of a finite sample are noisy, and what the projection takes of that noise came out
  /// of the gusts. Where eddies are much larger than cells, the loss would rival the dissipation,
  /// so it is given back. The pressure's change from one step to the next holds two steps' noise.
  void note_noise(const Eigen::Matrix3Xd& change) {
    for (Index cell = 0; cell < change.cols(); ++cell) {
      state_.eddies[cell].owed = change.col(cell).array().square() / 2;
    }
  }

  void relax_and_move(const MeanWind& wind, double duration) {
    Parcels& parcels = state_.parcels;
    const Crossing crossing(wind, state_.eddies, loose_, duration);
    const Blocks blocks = cell_blocks(setting_);
    std::vector<std::vector<Slot>> departed(blocks.count());
    const auto move = [&](int index, const Eigen::Array3i& cell, ParcelNoise& noise, Index block) {
      const Eigen::Matrix3d rises = wind.rises(cell);
      relax(setting_, state_.eddies[index], wind.gradient_of(rises), duration / 2, parcels, index,
            noise);
      parcels.add_to_gusts(index, rises,
                           state_.means.col(index) - rises * parcels.means(index, Parcels::place));
      crossing.move(parcels, index, cell, departed[block]);
    };
    for_each_cell_with_noise(setting_, blocks, state_.steps, ParcelNoise::Use::first_half, move);
    std::vector<Slot> all;
    for (const std::vector<Slot>& some : departed) {
      all.insert(all.end(), some.begin(), some.end());
    }
    crossing.replace(all, state_.steps);
  }

  /// The paper's third step. A particle that is shifted keeps its gust and not its velocity, or
  /// else the shift's noise would turn shear into turbulence. The gusts are left as the velocities
  /// less their cell's last mean.
  void share_out(const MeanWind& wind) {
    const int threads = setting_.options.threads;
    const EqualShares<float> shares(setting_.box, {loose_.row(0), loose_.row(1), loose_.row(2)},
                                    count_, threads);
    Parcels& parcels = state_.parcels;
    Eigen::Matrix3Xd means(3, state_.means.cols());
    parallel_for_each(cell_blocks(setting_), threads, [&](Index item, Index /*block*/) {
      const auto index = static_cast<int>(item);
      const Eigen::Array3i cell = setting_.box.cell_at(index);
      const auto gather = [&, members = shares.members(index)](int which, const auto& convert) {
        const float* from = loose_.row(which);
        std::ranges::transform(members, parcels.row(index, which),
                               [&](Slot n) { return convert(from[n]); });
      };
      const Eigen::Vector3f last = state_.means.col(index).cast<float>();
      Eigen::Vector3d shift;
      Eigen::Vector3d growth;
      for (int axis = 0; axis < 3; ++axis) {
        const auto& from = shares.interval(axis, index);
        gather(Parcels::place + axis, CellStretch<float>(from));
        gather(Parcels::gust + axis, [mean = last[axis]](float speed) { return speed - mean; });
        shift[axis] = cell[axis] + 0.5 - (double{from.low} + from.high) / 2;
        growth[axis] = 1 - (from.high - from.low);
      }
      gather(Parcels::frequency, std::identity());
      const Eigen::Matrix3d rises = wind.rises(cell);
      parcels.add_to_gusts(index, rises * growth.asDiagonal(), rises * shift);
      means.col(index) = last.cast<double>() + parcels.means(index, Parcels::gust);
    });
    state_.means.swap(means);
  }

  void settle_and_relax(const MeanWind& wind, double duration) {
    Parcels& parcels = state_.parcels;
    const auto settle = [&](int index, const Eigen::Array3i& cell, ParcelNoise& noise,
                            Index /*block*/) {
      const Eigen::Matrix3d rises = wind.rises(cell);
      parcels.add_to_gusts(
          index, -rises,
          rises * parcels.means(index, Parcels::place) - parcels.means(index, Parcels::gust));
      state_.eddies[index] = relax(setting_, parcels.eddies(index), wind.gradient_of(rises),
                                   duration / 2, parcels, index, noise);
    };
    for_each_cell_with_noise(setting_, cell_blocks(setting_), state_.steps,
                             ParcelNoise::Use::second_half, settle);
  }

  const DownscalerSetting& setting_;
  DownscalerState& state_;
  Index count_;
  LooseParcels loose_;
};

}  // namespace waft::detail
