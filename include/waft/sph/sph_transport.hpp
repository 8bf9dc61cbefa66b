#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/vectors.hpp>
#include <waft/core/mass_budget.hpp>
#include <waft/sph/detail/readings.hpp>
#include <waft/sph/detail/transport_step.hpp>
#include <waft/sph/steady_state_options.hpp>
#include <waft/sph/transport_options.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

template <int D>
struct SphParticles {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions;  ///< m
  Eigen::ArrayXd concentrations;                       ///< kg/m³
  Eigen::ArrayXd flight_times;                         ///< s; negative upwind of the sources
};

/// The mean concentration in a given flow, by smoothed-particle hydrodynamics (Amicarelli 2025).
/// Particles fill a box and move with the mean wind, and each obeys
///
///     dC/dt = ∇·((Dm + K) ∇C)
///
/// where the closure gives K from the turbulence and the pollutant's flight time. Air comes in and
/// goes out wherever the wind crosses a side.
///
/// Time starts at zero. A call that throws leaves the model as it was. Receptors are a `Grid<D>`,
/// or a matrix with one to a column. In two dimensions, points are (x, z) in the plane y = 0.
template <int D, TurbulenceProfile Profile, SchmidtClosure Closure = TGS,
          DifferentiableKernel Kernel = BetaSpline>
  requires(D == 2 || D == 3)
class SphTransport {
  using Stepper = detail::TransportStepper<D, Profile, Closure, Kernel>;
  using Parcel = detail::Parcel<D>;
  using Points = Eigen::Matrix<double, D, Eigen::Dynamic>;

 public:
  SphTransport(Profile profile, SphTransportOptions<D> options, Closure closure = {},
               Kernel kernel = {})
      : profile_(std::move(profile)),
        stepper_(profile_, std::move(options), std::move(closure), std::move(kernel)),
        run_{stepper_.first_state(), {}} {
    detail::check_time(0, stepper_.box().domain());
  }

  /// Runs to exactly `time`, in seconds.
  void advance_to(double time, const Progress& progress = {}) {
    detail::check_interval(this->time(), time);
    Run run = run_;
    advance(run, time, [&](double now) {
      detail::report(progress, (now - this->time()) / (time - this->time()));
    });
    run_ = std::move(run);
  }

  /// Runs until the air has been replaced once, and then until a quarter of that time changes
  /// neither the airborne mass nor any monitor's ensemble mean by more than the tolerance.
  void advance_to_steady_state(const SteadyStateOptions& options = {}) {
    detail::require_positive("tolerance", options.tolerance);
    detail::require_positive("max_flushes", options.max_flushes);
    const double flush = stepper_.flushing_time(run_.state);
    if (!detail::is_finite(flush) || detail::has_record(stepper_.box().domain())) {
      detail::fail("a steady state needs a wind through the domain that does not change with time");
    }
    Run run = run_;
    for (int quarters = 1; quarters <= 4 * options.max_flushes; ++quarters) {
      const double mass = stepper_.mass_of(run.state);
      const Eigen::ArrayXd means = run.monitors.filter.mean();
      advance(run, run.state.time + flush / 4, [&](double now) {
        detail::report(options.progress, (now - time()) / (now - time() + flush));
      });
      const Eigen::ArrayXd& later = run.monitors.filter.mean();
      if (quarters > 4 &&
          std::abs(stepper_.mass_of(run.state) - mass) <= options.tolerance * mass &&
          (later.size() == 0 ||
           (later - means).abs().maxCoeff() <= options.tolerance * later.maxCoeff())) {
        run_ = std::move(run);
        return;
      }
    }
    detail::fail<RunFailed>("there is no steady state to within ", options.tolerance, " after ",
                            options.max_flushes, " flushes of ", flush,
                            " s; raise the tolerance or max_flushes");
  }

  /// The concentration now, filtered in space, in kg/m³. It is zero inside a solid.
  template <class Receptors>
  [[nodiscard]] auto concentration(const Receptors& receptors) const {
    return detail::field_on<double>(receptors,
                                    filtered(stepper_.operators_of(run_.state), run_.state,
                                             stepper_.box().points_of(receptors)));
  }

  /// That of the nearest particle, which suits a plume only a few particles wide.
  template <class Receptors>
  [[nodiscard]] auto nearest_concentration(const Receptors& receptors) const {
    const auto open = in_air(stepper_.box().points_of(receptors));
    const Eigen::ArrayXd values =
        stepper_.operators_of(run_.state)
            .nearest(open.points(), run_.state.values(&Parcel::concentration));
    return detail::field_on<double>(receptors, open.among_all(values));
  }

  /// From now on, every step adds to `ensemble_mean()` at these receptors.
  template <class Receptors>
  void monitor(const Receptors& receptors) {
    run_.monitors = {stepper_.box().points_of(receptors)};
  }

  /// The monitors' concentrations, filtered in space and over their Lagrangian times, in kg/m³.
  [[nodiscard]] Field<> ensemble_mean() const { return Field<>(run_.monitors.mean()); }

  /// What is `released` includes the first particles' pollutant and the background that came in.
  [[nodiscard]] MassBudget budget() const {
    return {.released = run_.state.released,
            .airborne = stepper_.mass_of(run_.state),
            .escaped = run_.state.escaped};
  }

  [[nodiscard]] double time() const { return run_.state.time; }
  [[nodiscard]] Eigen::Index steps() const { return run_.state.steps; }

  [[nodiscard]] double particle_volume() const { return stepper_.box().particle_volume(); }

  [[nodiscard]] SphParticles<D> particles() const {
    return {run_.state.positions(), run_.state.values(&Parcel::concentration),
            run_.state.values(&Parcel::flight_time)};
  }

 private:
  struct Run {
    detail::TransportState<D> state;
    detail::Monitors<D> monitors;
  };

  friend detail::ArchiveAccess;

  Run archived(auto& archive) const {
    archive.same("model", std::string_view("SphTransport"));
    archive.same("lattice", detail::grid_numbers(stepper_.box().lattice()));
    Run saved = run_;
    saved.state.show(archive);
    saved.monitors.show(archive, 1);
    return saved;
  }

  void restore(Run saved) { run_ = std::move(saved); }

  template <class Report>
  void advance(Run& run, double end, const Report& report) const {
    detail::check_time(end, stepper_.box().domain());
    while (run.state.time < end) {
      const double start = run.state.time;
      const auto operators = stepper_.step(run.state, end);
      if (auto& [points, filter] = run.monitors; points.cols() > 0) {
        filter.add(filtered(operators, run.state, points), lagrangian_times(points, run.state.time),
                   run.state.time - start);
      }
      report(run.state.time);
    }
  }

  [[nodiscard]] detail::OpenReceptors<D> in_air(const Points& receptors) const {
    return {receptors, [this](const detail::Point<double, D>& point) {
              return stepper_.box().is_solid(point);
            }};
  }

  /// A linear fit can dip below zero at the edge of a plume.
  [[nodiscard]] Eigen::ArrayXd filtered(const typename Stepper::Operators& operators,
                                        const detail::TransportState<D>& state,
                                        const Points& receptors) const {
    const auto open = in_air(receptors);
    return open.among_all(operators.at(open.points(), state.values(&Parcel::concentration)).max(0));
  }

  [[nodiscard]] Eigen::ArrayXd lagrangian_times(const Points& points, double time) const {
    return Eigen::ArrayXd::NullaryExpr(points.cols(), [&](Eigen::Index n) {
      const auto point = detail::in_space<D>(stepper_.box().clamped(points.col(n)));
      const Turbulence<double> air = profile_.at(detail::as_vec3(point), time);
      return lagrangian_time({.tke = detail::as_vector(air.sigma).squaredNorm() / 2,
                              .dissipation = air.dissipation,
                              .viscosity = stepper_.options().viscosity});
    });
  }

  Profile profile_;
  Stepper stepper_;
  Run run_;
};

}  // namespace waft
