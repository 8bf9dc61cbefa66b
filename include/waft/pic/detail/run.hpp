#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/particle_store.hpp>
#include <waft/pic/detail/cell_masses.hpp>
#include <waft/pic/detail/corner_solver.hpp>
#include <waft/pic/detail/packet_mover.hpp>
#include <waft/pic/detail/readings.hpp>
#include <waft/pic/detail/state.hpp>
#include <waft/pic/options.hpp>

namespace waft::detail::pic {

/// What a run reads and does not change.
template <class Wind, class Diffusivity>
struct Setup {
  Setup(const Wind& wind, const Diffusivity& diffusivity, ParticleInCellOptions chosen)
      : air(wind, diffusivity),
        walk(wind, diffusivity, {.limit_steps = false}),
        options(std::move(chosen)) {}

  /// The variance of a source's cloud at birth. An axis with no diffusion has nothing to resolve.
  [[nodiscard]] Eigen::Array3d newborn() const {
    if constexpr (Air<Wind, Diffusivity>::horizontal_is_uniform) {
      if (air.diffusivity_model().horizontal() == 0) {
        return {Swarm::resolved, Swarm::resolved, 0};
      }
    }
    return Eigen::Array3d::Zero();
  }

  Air<Wind, Diffusivity> air;
  RandomWalk<Wind, Diffusivity> walk;
  ParticleInCellOptions options;
  ParticleStore<double> waiting{0};  ///< in order of release
  Eigen::Matrix3Xd monitors;
};

/// The time loop, with its working memory.
template <class Wind, class Diffusivity>
class Run {
 public:
  Run(const Setup<Wind, Diffusivity>& setup, State& state, std::span<Ledger> ledgers)
      : setup_(setup),
        options_(setup.options),
        state_(state),
        monitors_(setup.monitors, options_.threads),
        first_ledger_(ledgers[0]),
        cells_in_sigma_(cells_in_sigma(options_.start_accuracy)),
        solvers_(ledgers.size()) {
    movers_.reserve(ledgers.size());
    for (Ledger& ledger : ledgers) {
      movers_.emplace_back(setup.walk, setup.air, options_, state.swarm, state.frame, ledger);
    }
  }

  /// Returns the mass that was released on the way.
  double run(double end, const Progress& progress) {
    const double start = state_.time;
    while (find_work(end)) {
      const double duration = prepare_step(end - state_.time);
      integrate(duration);
      move(duration, duration == end - state_.time ? end : state_.time + duration);
      if (state_.time < end) {
        report(progress, (state_.time - start) / (end - start));
      }
    }
    inject_until(end);
    close_integrals();
    report(progress, 1.0);
    return pairwise_sum(&setup_.waiting.masses.data()[first_waiting_],
                        state_.injected - first_waiting_);
  }

 private:
  /// Skips any time in which the air is empty, and says whether a step remains.
  bool find_work(double end) {
    while (state_.swarm.packets.empty() && state_.time < end) {
      last_duration_ = 0;
      state_.next_step = 0;
      const bool more = state_.injected < setup_.waiting.size();
      state_.time = more ? std::min(setup_.waiting.release_times[state_.injected], end) : end;
      inject_until(state_.time);
    }
    return state_.time < end;
  }

  void inject_until(double time) {
    const Range born{state_.injected, std::max(state_.injected, setup_.waiting.count_by(time))};
    state_.inject(setup_.waiting, born, setup_.newborn(), options_.threads);
    state_.injected = born.end;
  }

  void weigh() {
    masses_.weigh(state_.swarm, state_.frame, state_.time,
                  {.resolved = true, .ages = DependsOnAge<Diffusivity>}, options_.threads);
  }

  /// Finds every corner's move, and returns the inverse of the longest stable step.
  double solve_corners(double duration) {
    const std::vector<Packet>& packets = state_.swarm.packets;
    corners_.resize(packets.size());
    std::vector<double> rates(packets.size());
    parallel_for(std::ssize(packets), options_.threads, [&](Index n, int worker) {
      rates[n] = solvers_[worker].solve(setup_.air, masses_, state_.frame,
                                        state_.frame.box_round(packets[n].bounds).widened(),
                                        state_.time, duration, corners_[n]);
    });
    return std::max(std::ranges::max(rates), 1e-300);
  }

  /// Chooses the step's length, takes in the particles that are born during it, and finds the
  /// corners' moves. The rates depend on the length, so a guess is tried and cut if need be.
  double prepare_step(double time_left) {
    // Aiming a little low spares a second try where the rates rise slowly.
    const double aim = 0.95 * options_.courant_number;
    if (state_.next_step == 0 && !options_.fixed_step) {
      weigh();
      state_.next_step = aim / solve_corners(0);
    }
    const double lowest = state_.frame.on_ground() ? state_.frame.spacing().z() : infinity;
    double duration = options_.fixed_step.value_or(
        std::min({state_.next_step, options_.max_step, first_ledger_.longest_step(false, lowest)}));
    duration = time_left < duration * (1 + 1e-9) ? time_left : duration;

    inject_until(state_.time + duration);
    state_.regrouper.tidy(state_.swarm, state_.frame, options_.threads);
    weigh();
    for (;;) {
      const double rate = solve_corners(duration);
      if (options_.fixed_step) {
        check_stable(duration, rate);
        return duration;
      }
      state_.next_step = aim / rate;
      if (duration * rate <= options_.courant_number) {
        return duration;
      }
      duration = state_.next_step;
    }
  }

  void check_stable(double duration, double rate) const {
    if (duration * rate > 1 + 1e-8) {
      fail("fixed_step is ", options_.fixed_step.value_or(0), " s, past the stability limit of ",
           1 / rate, " s at t = ", state_.time,
           " s. That is the least of spacing / (|wind| + 2 K / spacing) along an axis; leave "
           "fixed_step out for an automatic step");
    }
  }

  void move(double duration, double end) {
    if (end == state_.time) {
      fail<RunFailed>("the step is ", duration, " s, too short to advance t = ", end,
                      " s; use larger cells");
    }
    const Step step{state_.time, duration, end, state_.steps++,
                    (cells_in_sigma_ * state_.frame.spacing()).square()};
    std::vector<Packet>& packets = state_.swarm.packets;
    parallel_for(std::ssize(packets), options_.threads,
                 [&](Index n, int worker) { movers_[worker].move(packets[n], corners_[n], step); });
    std::erase_if(packets, [](const Packet& packet) { return packet.rows.size() == 0; });
    state_.frame.follow(state_.swarm.bounds());
    state_.time = end;
  }

  /// By the trapezoidal rule: the present concentration counts for half of the step on each side.
  void integrate(double duration) {
    const double weight = (std::exchange(last_duration_, duration) + duration) / 2;
    if (monitors_.cols() > 0) {
      const ConcentrationReader reader(masses_.all(), state_.frame, state_.swarm.bounds());
      state_.integrals += weight * values_at(monitors_, options_.threads, reader);
    }
  }

  void close_integrals() {
    if (monitors_.cols() > 0) {
      masses_.weigh(state_.swarm, state_.frame, state_.time, {}, options_.threads);
      integrate(0);
    }
  }

  static constexpr double infinity = std::numeric_limits<double>::infinity();

  const Setup<Wind, Diffusivity>& setup_;
  const ParticleInCellOptions& options_;
  State& state_;
  Scattered<3> monitors_;
  const Ledger& first_ledger_;
  Index first_waiting_ = state_.injected;
  double cells_in_sigma_;
  double last_duration_ = 0;
  CellMasses masses_;
  std::vector<CornerMoves> corners_;
  std::vector<CornerSolver> solvers_;
  std::vector<PacketMover<Wind, Diffusivity>> movers_;
};

}  // namespace waft::detail::pic
