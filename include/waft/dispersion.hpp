#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <ranges>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/team.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/mass_budget.hpp>
#include <waft/core/particles.hpp>
#include <waft/core/polygon.hpp>
#include <waft/core/run_options.hpp>
#include <waft/detail/emit.hpp>
#include <waft/detail/footprint.hpp>
#include <waft/detail/steady_plume.hpp>
#include <waft/detail/whole_cloud.hpp>
#include <waft/dispersion_options.hpp>
#include <waft/estimators/concepts.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/sources/sensor.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/accounts.hpp>
#include <waft/transport/detail/move_particles.hpp>
#include <waft/transport/removal.hpp>
#include <waft/transport/splitting.hpp>

namespace waft {

struct Estimate {
  double value = 0;
  double standard_error = 0;  ///< of sampling alone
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
template <class Transport, class Estimator, std::floating_point Real = double>
class Dispersion {
  static_assert(
      DriftModel<Transport> || TransportModel<Transport>,
      "a drift needs `terms(position, state, time) const`, which returns LangevinTerms; a "
      "transport model needs `state_size` and `step(particle, time_left, normals) const`");
  static_assert(
      ConcentrationEstimator<Estimator>,
      "an estimator needs `estimate(positions, masses, receptors) const`, which returns a Field");

  using Model = typename detail::Integrated<Transport>::Type;
  using Access = detail::ParticleAccess;

 public:
  Dispersion(Transport transport, Estimator estimator, const DispersionOptions& options = {})
      : model_(std::move(transport)),
        estimator_(std::move(estimator)),
        options_(options),
        layer_(detail::layer_of(model_)),
        domain_(detail::domain_of(model_)),
        accounts_(options.removal, options.deposit_grid, layer_),
        particles_(Access::none<Real>(Model::state_size)) {
    detail::check_threads(options.threads);
  }

  /// Begins a source's release now.
  template <ParticleSource Source>
  void release(const Source& source) {
    double released = 0;
    auto emitted = collectively([&] {
      team().require_same("the number of particles", static_cast<Eigen::Index>(source.particles));
      auto own = detail::emit_all<Real>(source, time_, next_id_, options_.seed, layer_, domain_,
                                        Model::state_size, team());
      released = mass_between(own, 0, own.count_by(time_));
      move(own, time_, {}, {});
      return own;
    });
    Access::store(particles_).merge(std::move(emitted));
    accounts_.close({}, released);
    Access::set_time(particles_, time_);
    next_id_ += source.particles;
  }

  /// Moves every particle to exactly `time`, in seconds. Those that escape or settle out are
  /// booked, and then removed.
  void advance_to(double time, const Progress& progress = {}) {
    collectively([&] {
      detail::check_interval(time_, time);
      detail::check_time(time, domain_);
      team().require_same("the time to advance to", time);
      // A run is undone if its last report throws, and so it is if another rank's has failed.
      advance(time, [&](double done) {
        const bool go_on = !progress || progress(done);
        if (go_on && done == 1) {
          team().agree();
        }
        return go_on;
      });
    });
  }

  /// Changes the rates from now on, as when it starts to rain.
  void set_removal(const Removal& removal) { accounts_.set_removal(removal, layer_); }

  [[nodiscard]] double time() const { return time_; }

  /// Those of this rank, if there are several.
  [[nodiscard]] const Particles<Real>& particles() const { return particles_; }

  [[nodiscard]] MassBudget budget() const {
    return collectively([&] { return accounts_.budget(airborne(), team()); });
  }

  /// All that has reached the ground so far, on the `deposit_grid`, in kg/m². It does not decay.
  [[nodiscard]] GridField<2> dry_deposit() const {
    return collectively([&] { return accounts_.dry_deposit(team()); });
  }

  [[nodiscard]] GridField<2> wet_deposit() const {
    return collectively([&] { return accounts_.wet_deposit(team()); });
  }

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
    return collectively([&] { return present_field<3>(receptors, options); });
  }

  /// The mean concentration now, integrated over y, in kg/m². Receptors are (x, z).
  template <class Receptors>
  [[nodiscard]] auto crosswind_integrated(const Receptors& receptors,
                                          const FieldOptions& options = {}) const {
    return collectively([&] { return present_field<2>(receptors, options); });
  }

  /// The mean concentration round a source that has always been on, in air that does not change
  /// with time, in kg/m³. It follows particles of its own, and keeps no trajectories. `sources` is
  /// one `SteadySource`, or a range of them.
  template <detail::SteadySources Sources, class Receptors>
  [[nodiscard]] auto steady_concentration(const Sources& sources, const Receptors& receptors,
                                          const PlumeOptions& options = {}) const {
    return collectively(
        [&] { return steady_field<3>(detail::as_range(sources), receptors, options); });
  }

  /// The same, integrated over y, in kg/m². Receptors are (x, z).
  template <detail::SteadySources Sources, class Receptors>
  [[nodiscard]] auto steady_crosswind_integrated(const Sources& sources, const Receptors& receptors,
                                                 const PlumeOptions& options = {}) const {
    return collectively(
        [&] { return steady_field<2>(detail::as_range(sources), receptors, options); });
  }

  /// What a unit emission from the ground in each box of a map (x, y) adds to the concentration at
  /// a sensor, in s/m³. It follows particles of its own, backwards.
  [[nodiscard]] GridField<2> footprint(const Sensor& sensor, const Grid<2>& map,
                                       const PlumeOptions& options = {}) const
    requires detail::Reversible<Model>
  {
    auto [values, errors] = backward(sensor, map, options.standard_errors, options);
    return {map, values / map.cell_volume(), errors / map.cell_volume()};
  }

  /// The concentration at a sensor over the flux from an area of the ground that emits evenly, in
  /// s/m. A measured concentration divided by it is that flux, in kg/(m² s).
  [[nodiscard]] Estimate concentration_per_emission(const Sensor& sensor, const Polygon& area,
                                                    const PlumeOptions& options = {}) const
    requires detail::Reversible<Model>
  {
    const auto [values, errors] = backward(sensor, area, true, options);
    return {values[0], errors[0]};
  }

 private:
  friend detail::ArchiveAccess;

  struct Saved {
    Particles<Real> particles;
    detail::Accounts accounts;
    double time;
    std::uint64_t next_id;
  };

  Saved archived(auto& archive) const {
    archive.same("model", std::string_view("Dispersion"));
    archive.same("bytes in a number", std::uint64_t{sizeof(Real)});
    archive.same("state size", std::uint64_t{Model::state_size});
    archive.same("seed", options_.seed);
    archive.same("rank and ranks", Eigen::Vector2i(team().rank(), team().size()));
    Saved saved{particles_, accounts_, time_, next_id_};
    archive("time", saved.time);
    archive("next_id", saved.next_id);
    archive.require(detail::is_finite(saved.time));
    team().require_same("the checkpoint's time", saved.time);
    team().require_same("the checkpoint's number of particles", saved.next_id);
    auto& store = Access::store(saved.particles);
    store.show(archive);
    for (const auto& position : store.position_columns().colwise()) {
      archive.require(layer_.contains(position.z()));
    }
    Access::set_time(saved.particles, saved.time);
    saved.accounts.show(archive, layer_);
    return saved;
  }

  void restore(Saved saved) {
    particles_ = std::move(saved.particles);
    accounts_ = std::move(saved.accounts);
    time_ = saved.time;
    next_id_ = saved.next_id;
  }

  [[nodiscard]] detail::Team team() const { return detail::Team(options_.ranks); }

  template <class Work>
  // NOLINTNEXTLINE(modernize-use-nodiscard): it may return nothing
  auto collectively(const Work& work) const {
    return team().together([&] {
      team().require_same("the seed", options_.seed);
      return work();
    });
  }

  void advance(double time, const Progress& progress) {
    auto& store = Access::store(particles_);
    const double released = mass_between(store, particles_.size(), store.count_by(time));
    std::vector<detail::Ledger> ledgers;
    const bool removes = detail::removes(accounts_.removal());
    if (removes || detail::has_sides(domain_)) {
      // Ledgers count in a unit that follows from this mass, so all the ranks round alike.
      ledgers = accounts_.open(detail::team_size(options_.threads, store.size()),
                               team().total(airborne() + released));
    }
    move(store, time, progress, std::span(ledgers).first(removes ? ledgers.size() : 0));
    if (!ledgers.empty()) {
      prune(store, store.count_by(time), ledgers[0]);
    }
    accounts_.close(ledgers, released);
    Access::set_time(particles_, time);
    time_ = time;
  }

  static double mass_between(const detail::ParticleStore<Real>& store, Eigen::Index first,
                             Eigen::Index end) {
    return detail::pairwise_sum(store.masses.data() + first, end - first);
  }

  [[nodiscard]] double airborne() const {
    return detail::pairwise_sum(particles_.masses().data(), particles_.size());
  }

  void prune(detail::ParticleStore<Real>& store, Eigen::Index count, detail::Ledger& ledger) const {
    store.erase_if(count, [&](Eigen::Index i) {
      const bool escaped = !domain_.encloses(store.position_columns().col(i));
      if (escaped) {
        ledger.book({.escaped = store.masses[i]});
      }
      return escaped || store.masses[i] == 0;
    });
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
  [[nodiscard]] detail::HostedEstimator<Estimator, detail::HasDomain<Model>> hosted(
      int threads) const {
    static_assert(
        detail::dimensions_of<Receptors> == D || detail::dimensions_of<Receptors> == Eigen::Dynamic,
        "a concentration has receptors (x, y, z), and a crosswind integral (x, z)");
    return {estimator_, options_.mirror ? layer_ : Layer(), threads, domain_.solids,
            options_.mirror};
  }

  template <int D, class Receptors>
  [[nodiscard]] auto present_field(const Receptors& receptors, const FieldOptions& options) const {
    const auto positions = detail::project<D>(particles_.positions());
    return detail::field_of_all<Real, D>(hosted<D, Receptors>(options_.threads), positions,
                                         particles_, receptors, options.standard_errors, team());
  }

  template <int D, class Sources, class Receptors>
  [[nodiscard]] auto steady_field(const Sources& sources, const Receptors& receptors,
                                  const PlumeOptions& options) const {
    if (detail::has_record(domain_)) {
      detail::fail(
          "a steady plume needs air that does not change with time; release the source and advance "
          "the model instead");
    }
    std::vector<detail::PlumeFlight<Model, std::ranges::range_value_t<Sources>, Real, D>> plumes;
    plumes.reserve(std::ranges::distance(sources));
    for (const auto& source : sources) {
      plumes.emplace_back(model_, source, accounts_.removal(), options_.seed, options.max_steps,
                          plumes.size() * detail::most_particles);
    }
    auto [values, errors] = detail::sum_of_plumes<D>(
        plumes, hosted<D, Receptors>(options_.threads), receptors,
        {options.standard_errors, options_.threads, team(), options.progress});
    return detail::field_on<Real>(receptors, std::move(values), std::move(errors));
  }

  template <class Ground>
  [[nodiscard]] detail::PlumeSums backward(const Sensor& sensor, const Ground& ground,
                                           bool with_errors, const PlumeOptions& options) const {
    return collectively([&] {
      const ContinuousSource source = detail::checked_sensor<Real>(sensor, layer_, domain_);
      const Model reversed = model_.reversed(sensor.time.value_or(0));
      const detail::PlumeFlight<Model, ContinuousSource, Real, 3> flights(
          reversed, source, accounts_.removal(), options_.seed, options.max_steps);
      return detail::ground_residence(flights, detail::Walls(domain_.solids, layer_), ground,
                                      {with_errors, options_.threads, team(), options.progress});
    });
  }

  Model model_;
  Estimator estimator_;
  DispersionOptions options_;
  Layer layer_;
  Domain domain_;
  detail::Accounts accounts_;
  Particles<Real> particles_;
  double time_ = 0;
  std::uint64_t next_id_ = 0;
};

}  // namespace waft
