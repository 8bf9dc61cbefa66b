#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/sums.hpp>
#include <waft/core/mass_budget.hpp>
#include <waft/sph/detail/flow_reading.hpp>
#include <waft/sph/detail/flow_start.hpp>
#include <waft/sph/detail/flow_step.hpp>
#include <waft/sph/detail/flow_sums.hpp>
#include <waft/sph/flow_options.hpp>
#include <waft/sph/mean_flow.hpp>
#include <waft/sph/steady_state_options.hpp>
#include <waft/sph/turbulence_models.hpp>

namespace waft {

/// The mean wind, its turbulence and a pollutant, by weakly compressible smoothed-particle
/// hydrodynamics (Amicarelli 2025). Each particle obeys
///
///     du/dt = a - ∇p / ρ + ∇·((ν + νT) ∇u),    dρ/dt = -ρ ∇·u,    p = c² (ρ - ρ0)
///     dC/dt = ∇·((Dm + K) ∇C)
///
/// where the model gives νT, and the closure K.
///
/// Time starts at zero. A run that fails keeps the last step that was good, and one that is
/// cancelled is undone. In two dimensions, points are (x, z).
template <int D, TurbulenceModel Model = KEpsilon, SchmidtClosure Closure = TGS>
  requires(D == 2 || D == 3)
class SphFlow {
  using Index = Eigen::Index;
  using Points = Eigen::Matrix<double, D, Eigen::Dynamic>;
  static constexpr bool needs_eddies = detail::CarriesEddies<Model>;

 public:
  explicit SphFlow(SphFlowOptions<D> options, Model model = {}, Closure closure = {})
      : setting_(std::make_shared<const detail::FlowSetting<D>>(std::move(options), needs_eddies)),
        model_(std::move(model)),
        closure_(std::move(closure)),
        run_{detail::first_state(*setting_, needs_eddies), {}},
        sound_speed_(detail::sound_speed_for(*setting_, run_.state)) {
    detail::fit_to_solids(*setting_, run_.state, sound_speed_);
  }

  /// Runs to exactly `time`, in seconds.
  void advance_to(double time, const Progress& progress = {}) {
    detail::undone_if_cancelled(run_, progress,
                                [&] { run(time, nullptr, reporter(time, progress)); });
  }

  /// The same, and returns the mean over that run.
  MeanFlow<D> average_to(double time, const Progress& progress = {}) {
    detail::require_positive("the time to average over", time - run_.state.time);
    detail::FlowSums<D> sums(*setting_);
    detail::undone_if_cancelled(run_, progress,
                                [&] { run(time, &sums, reporter(time, progress)); });
    return {setting_, sums.means()};
  }

  /// Averages again and again, and returns the first mean that is like the one before. The rms
  /// change of the velocity, and the changes of the total TKE and pollutant, are then within the
  /// tolerance. Each mean lasts while the rms wind goes half the length of the box, or a third of
  /// the run so far if that is longer, so that a wake's wavering averages out.
  MeanFlow<D> advance_to_steady_state(const SteadyStateOptions& options = {}) {
    detail::require_positive("tolerance", options.tolerance);
    detail::require_positive("max_flushes", options.max_flushes);
    const double length = (setting_->options.high - setting_->options.low).maxCoeff();
    const double speed = std::sqrt(particles().velocities.colwise().squaredNorm().mean());
    const double flush = length / std::max(speed, sound_speed_ / 30);
    const double start = time();
    detail::AirTable<D> means;
    detail::undone_if_cancelled(run_, options.progress, [&] {
      double change = 1;
      for (int count = 1; time() - start < options.max_flushes * flush; ++count) {
        detail::FlowSums<D> sums(*setting_);
        run(time() + std::max(flush / 2, (time() - start) / 3), &sums,
            [&] { detail::report(options.progress, (time() - start) / (time() - start + flush)); });
        const detail::AirTable<D> before = std::exchange(means, sums.means());
        change = count > 1 ? change_between(before, means) : 1;
        if (count > 2 && change <= options.tolerance) {
          return;
        }
      }
      detail::fail<RunFailed>(
          "there is no steady state to within ", options.tolerance, " after ", options.max_flushes,
          " flushes of ", flush, " s: the last two means differ by ", static_cast<float>(change),
          ". Raise the tolerance or max_flushes, or if the flow sheds eddies, call average_to");
    });
    return {setting_, std::move(means)};
  }

  /// The air now, filtered in space (eq. 3.16), at a `Grid<D>` or at the columns of a matrix.
  template <class Receptors>
  [[nodiscard]] AirValues<D> at(const Receptors& receptors) const {
    Points points = setting_->domain.points_of(receptors);
    const detail::AirTable<D> table =
        detail::FlowReading<D>(*setting_, run_.state, points).filtered();
    return detail::values_of<D>(std::move(points), table);
  }

  /// The pollutant alone, in kg/m³.
  template <class Receptors>
  [[nodiscard]] auto concentration(const Receptors& receptors) const {
    return detail::field_on<double>(receptors, at(receptors).concentrations);
  }

  /// That of the nearest particle, which suits a plume only a few particles wide.
  template <class Receptors>
  [[nodiscard]] auto nearest_concentration(const Receptors& receptors) const {
    const detail::FlowReading<D> reading(*setting_, run_.state,
                                         setting_->domain.points_of(receptors));
    return detail::field_on<double>(receptors, reading.nearest_concentrations());
  }

  /// From now on, every step adds to `ensemble_mean()` at these receptors.
  template <class Receptors>
  void monitor(const Receptors& receptors) {
    run_.monitors = {setting_->domain.points_of(receptors)};
  }

  /// The air at the monitors, filtered in space and over their Lagrangian times (eq. 2.6). A model
  /// with no TKE gives the mean since `monitor` was called.
  [[nodiscard]] AirValues<D> ensemble_mean() const {
    const Points& points = run_.monitors.points;
    return detail::values_of<D>(points, run_.monitors.mean().reshaped(D + 5, points.cols()));
  }

  /// The particles' own values. Their pressure has the sound in it, and a density is ρ0 + p / c².
  [[nodiscard]] AirValues<D> particles() const {
    Points positions(D, std::ssize(run_.state.particles));
    detail::AirTable<D> table(D + 5, positions.cols());
    for (Index n = 0; n < positions.cols(); ++n) {
      positions.col(n) = run_.state.particles[n].position;
      table.col(n) = detail::numbers_of(run_.state.particles[n], setting_->options.density);
      table(D, n) = setting_->options.density * run_.state.particles[n].pressure;
    }
    return detail::values_of<D>(std::move(positions), table);
  }

  [[nodiscard]] std::vector<BodyState<D>> bodies() const {
    return {run_.state.bodies.begin(), run_.state.bodies.end()};
  }

  /// What is `released` includes the first particles' pollutant and what came through the inlets.
  [[nodiscard]] MassBudget budget() const {
    const Eigen::ArrayXd values = particles().concentrations;
    return {.released = run_.state.released,
            .airborne = particle_volume() * detail::pairwise_sum(values.data(), values.size()),
            .escaped = run_.state.escaped};
  }

  [[nodiscard]] double time() const { return run_.state.time; }
  [[nodiscard]] Index steps() const { return run_.state.steps; }
  [[nodiscard]] double sound_speed() const { return sound_speed_; }
  [[nodiscard]] double particle_volume() const { return setting_->domain.particle_volume(); }

 private:
  struct Run {
    detail::FlowState<D> state;
    detail::Monitors<D> monitors;
  };

  friend detail::ArchiveAccess;

  Run archived(auto& archive) const {
    archive.same("model", std::string_view("SphFlow"));
    archive.same("lattice", detail::grid_numbers(setting_->domain.lattice()));
    Run saved = run_;
    saved.state.show(archive);
    saved.monitors.show(archive, D + 5);
    return saved;
  }

  void restore(Run saved) { run_ = std::move(saved); }

  /// The largest of the shares by which the velocity, the total TKE and the pollutant differ.
  static double change_between(const detail::AirTable<D>& a, const detail::AirTable<D>& b) {
    const auto of_total = [&](int row, double least) {
      return std::abs(a.row(row).sum() - b.row(row).sum()) / (b.row(row).sum() + least);
    };
    const double energy = b.template topRows<D>().square().sum() + 1e-300;
    return std::max({std::sqrt((a - b).template topRows<D>().square().sum() / energy),
                     of_total(D + 1, 1e-3 * energy), of_total(D + 3, 1e-300)});
  }

  [[nodiscard]] auto reporter(double end, const Progress& progress) const {
    return [&, end, start = time()] { detail::report(progress, (time() - start) / (end - start)); };
  }

  template <class Report>
  void run(double end, detail::FlowSums<D>* sums, const Report& report) {
    detail::check_interval(time(), end);
    while (time() < end) {
      detail::FlowState<D> next = stepped(end, sums);
      if (run_.monitors.points.cols() > 0) {
        detail::record(run_.monitors, *setting_, next, next.time - time());
      }
      run_.state = std::move(next);
      report();
    }
  }

  [[nodiscard]] detail::FlowState<D> stepped(double end, detail::FlowSums<D>* sums) const {
    detail::FlowStep<D, Model, Closure> step(*setting_, model_, closure_, run_.state, sound_speed_);
    detail::FlowState<D> next = step.towards(end);
    setting_->check_bodies(next.bodies, next.time);
    if (sums != nullptr) {
      step.for_each_particle([&](const auto& particle, const auto& gradient) {
        sums->add(particle, gradient, next.time - time());
      });
    }
    return next;
  }

  std::shared_ptr<const detail::FlowSetting<D>> setting_;
  Model model_;
  Closure closure_;
  Run run_;
  double sound_speed_;
};

}  // namespace waft
