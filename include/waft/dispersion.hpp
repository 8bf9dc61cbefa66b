#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/particles.hpp>
#include <waft/core/run_options.hpp>
#include <waft/detail/emit.hpp>
#include <waft/detail/plume_pilot.hpp>
#include <waft/detail/steady_plume.hpp>
#include <waft/estimators/concepts.hpp>
#include <waft/estimators/detail/group_errors.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/accounts.hpp>
#include <waft/transport/detail/move_particles.hpp>
#include <waft/transport/removal.hpp>
#include <waft/transport/splitting.hpp>

namespace waft {

struct DispersionOptions {
  std::uint64_t seed = 0;
  int threads = all_threads;
  bool mirror = true;  ///< whether the estimator mirrors where the particles reflect
  Removal removal = {};
  std::optional<Grid<2>> deposit_grid = {};  ///< (x, y), with a box round each node
};

struct FieldOptions {
  bool standard_errors = false;
};

struct SteadyOptions {
  bool standard_errors = false;

  /// A particle that is still near the receptors after this many steps stops the run.
  std::uint32_t max_steps = 10'000'000;
  Progress progress = {};
};

namespace detail {

template <class Transport>
struct Integrated {
  using Type = Transport;
};

template <DriftModel Drift>
struct Integrated<Drift> {
  using Type = Splitting<Drift>;
};

}  // namespace detail

/// Releases particles, moves them, and estimates their mean concentration.
///
/// `Transport` is a transport model, or a drift, which `Splitting` then integrates. Time starts at
/// zero. A call that throws leaves the model as it was. Its const functions may run on several
/// threads at once.
///
/// Receptors are a `Grid`, or a matrix with one to a column.
template <class Transport, ConcentrationEstimator Estimator, std::floating_point Real = double>
  requires DriftModel<Transport> || TransportModel<Transport>
class Dispersion {
  using Model = typename detail::Integrated<Transport>::Type;
  using Access = detail::ParticleAccess;

 public:
  Dispersion(Transport transport, Estimator estimator, const DispersionOptions& options = {})
      : model_(std::move(transport)),
        estimator_(std::move(estimator)),
        options_(options),
        layer_(detail::layer_of(model_)),
        accounts_(options.removal, options.deposit_grid, layer_),
        particles_(Access::none<Real>(Model::state_size)) {
    detail::check_threads(options.threads);
  }

  /// Begins a source's release now.
  template <ParticleSource Source>
  void release(const Source& source) {
    auto emitted =
        detail::emit_all<Real>(source, time_, next_id_, options_.seed, layer_, Model::state_size);
    const Eigen::Index count = emitted.size();
    const double released = mass_between(emitted, 0, emitted.count_by(time_));
    move(emitted, time_, {}, {});
    Access::store(particles_).merge(std::move(emitted));
    accounts_.close({}, released);
    Access::set_time(particles_, time_);
    next_id_ += count;
  }

  /// Moves every particle to exactly `time`, in seconds.
  void advance_to(double time, const Progress& progress = {}) {
    detail::check_interval(time_, time);
    auto& store = Access::store(particles_);
    const double released = mass_between(store, particles_.size(), store.count_by(time));
    std::vector<detail::Ledger> ledgers;
    if (detail::removes(accounts_.removal())) {
      ledgers =
          accounts_.open(detail::team_size(options_.threads, store.size()), airborne() + released);
    }
    move(store, time, progress, ledgers);
    accounts_.close(ledgers, released);
    Access::set_time(particles_, time);
    time_ = time;
  }

  /// Changes the rates from now on, as when it starts to rain.
  void set_removal(const Removal& removal) { accounts_.set_removal(removal, layer_); }

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const Particles<Real>& particles() const { return particles_; }

  [[nodiscard]] MassBudget budget() const { return accounts_.budget(airborne()); }

  /// All that has reached the ground so far, on the `deposit_grid`, in kg/m². It does not decay.
  [[nodiscard]] GridField<2> dry_deposit() const { return accounts_.dry_deposit(); }
  [[nodiscard]] GridField<2> wet_deposit() const { return accounts_.wet_deposit(); }

  /// A particle's velocity, with the mean wind, in m/s.
  [[nodiscard]] Eigen::Vector3d velocity(Eigen::Index particle) const
    requires detail::HasVelocity<Model>
  {
    const Eigen::Vector3d at = particles_.position(particle).template cast<double>();
    detail::ParticleOf<Model, double> own{
        .position = {at.x(), at.y(), std::clamp(at.z(), layer_.ground, layer_.lid)},
        .state = {},
        .time = time_};
    std::ranges::copy(particles_.states().col(particle), own.state.begin());
    const auto [x, y, z] = model_.velocity(own);
    return {x, y, z};
  }

  /// The mean concentration now, in kg/m³.
  template <class Receptors>
  [[nodiscard]] auto concentration(const Receptors& receptors,
                                   const FieldOptions& options = {}) const {
    return present_field<3>(receptors, options);
  }

  /// The mean concentration now, integrated over y, in kg/m². Receptors are (x, z).
  template <class Receptors>
  [[nodiscard]] auto crosswind_integrated(const Receptors& receptors,
                                          const FieldOptions& options = {}) const {
    return present_field<2>(receptors, options);
  }

  /// The mean concentration round a source that has always been on, in air that does not change
  /// with time, in kg/m³. It follows particles of its own, and keeps no trajectories.
  template <SteadySource Source, class Receptors>
  [[nodiscard]] auto steady_concentration(const Source& source, const Receptors& receptors,
                                          const SteadyOptions& options = {}) const {
    return steady_field<3>(source, receptors, options);
  }

  /// The same, integrated over y, in kg/m². Receptors are (x, z).
  template <SteadySource Source, class Receptors>
  [[nodiscard]] auto steady_crosswind_integrated(const Source& source, const Receptors& receptors,
                                                 const SteadyOptions& options = {}) const {
    return steady_field<2>(source, receptors, options);
  }

 private:
  static double mass_between(const detail::ParticleStore<Real>& store, Eigen::Index first,
                             Eigen::Index end) {
    return detail::pairwise_sum(store.masses.data() + first, end - first);
  }

  [[nodiscard]] double airborne() const {
    return detail::pairwise_sum(particles_.masses().data(), particles_.size());
  }

  /// Takes to `time` the particles that are released by then.
  void move(detail::ParticleStore<Real>& store, double time, const Progress& progress,
            std::span<detail::Ledger> ledgers) const {
    detail::move_particles(model_, detail::arrays_of(store, store.count_by(time)),
                           [&](Eigen::Index i) { return std::max(time_, store.release_times[i]); },
                           time, options_.seed, options_.threads, progress,
                           {store.masses.data(), ledgers});
  }

  template <int D, class Receptors>
  [[nodiscard]] detail::HostedEstimator<Estimator> hosted(int threads) const {
    static_assert(
        detail::dimensions_of<Receptors> == D || detail::dimensions_of<Receptors> == Eigen::Dynamic,
        "a concentration has receptors (x, y, z), and a crosswind integral (x, z)");
    return {estimator_, options_.mirror ? layer_ : Layer(), threads};
  }

  template <int D, class Receptors>
  [[nodiscard]] auto present_field(const Receptors& receptors, const FieldOptions& options) const {
    const auto estimator = hosted<D, Receptors>(options_.threads);
    const auto positions = detail::project<D>(particles_.positions());
    if (options.standard_errors) {
      return detail::field_with_errors<Real, D>(estimator, positions, particles_.masses(),
                                                receptors, true);
    }
    return detail::field_on<Real>(
        receptors, estimator.template values<Real, D>(positions, particles_.masses(), receptors));
  }

  template <int D, class Source, class Receptors>
  [[nodiscard]] auto steady_field(const Source& source, const Receptors& receptors,
                                  const SteadyOptions& options) const {
    const detail::PlumeFlight<Model, Source, Real, D> flights(model_, source, accounts_.removal(),
                                                              options_.seed, options.max_steps);
    const auto estimator = detail::fitted_to_plume<D>(hosted<D, Receptors>(options_.threads),
                                                      flights, receptors, options_.threads);
    auto [values, errors] = detail::plume_field<D>(
        flights, estimator, receptors, options.standard_errors, options_.threads, options.progress);
    return detail::field_on<Real>(receptors, std::move(values), std::move(errors));
  }

  Model model_;
  Estimator estimator_;
  DispersionOptions options_;
  Layer layer_;
  detail::Accounts accounts_;
  Particles<Real> particles_;
  double time_ = 0;
  std::uint64_t next_id_ = 0;
};

}  // namespace waft
