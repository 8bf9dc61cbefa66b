#pragma once

#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/bounds.hpp>
#include <waft/core/field.hpp>
#include <waft/core/mass_budget.hpp>
#include <waft/core/particle_table.hpp>
#include <waft/detail/emit.hpp>
#include <waft/pic/detail/field_source.hpp>
#include <waft/pic/detail/run.hpp>
#include <waft/pic/options.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/transport/detail/accounts.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft {

/// XPIC (Wüneke, Schultz and Voelz). It solves ∂c/∂t + u·∇c = ∇·(K ∇c), for a wind with no
/// divergence, by moving particles at the pseudo-velocity u - (K / c) ∇c. The concentration comes
/// from the particles in the cells of a grid, and the velocity is interpolated from the cells'
/// corners. Unlike a grid method it has no numerical diffusion, and unlike a random walk little
/// noise.
///
/// Time starts at zero. A call that throws leaves the model as it was. Receptors are a `Grid<3>`,
/// or a matrix with one to a column.
template <WindField Wind, DiffusivityModel Diffusivity>
class ParticleInCell {
 public:
  /// Version A, for a single cloud over any distance.
  ParticleInCell(const Wind& wind, const Diffusivity& diffusivity, const ExpandingGrid& grid,
                 const ParticleInCellOptions& options = {})
      : setup_(wind, diffusivity, checked(options)), state_(detail::pic::Frame(grid, layer())) {
    check_setup();
  }

  /// Version B, for any sources in a fixed region. Each node is the centre of a cell, and only the
  /// cells near particles are stored. A side that is not on a surface is open.
  ParticleInCell(const Wind& wind, const Diffusivity& diffusivity, const Grid<3>& grid,
                 const ParticleInCellOptions& options = {})
      : setup_(wind, diffusivity, checked(options)), state_(detail::pic::Frame(grid, layer())) {
    check_setup();
  }

  /// Begins a source's release now.
  template <ParticleSource Source>
  void release(const Source& source) {
    take_in(source, setup_.newborn());
  }

  /// Adds a concentration field, in kg/m³, as so many particles. The grid takes it over at once.
  void release(const GridField<3>& field, Eigen::Index particles) {
    if (const detail::pic::FieldSource source(field, particles, layer()); source.mass() > 0) {
      take_in(source, Eigen::Array3d::Constant(detail::pic::Swarm::resolved));
    }
  }

  /// Runs to exactly `time`, in seconds.
  void advance_to(double time, const Progress& progress = {}) {
    detail::check_interval(state_.time, time);
    detail::check_time(time, setup_.air.domain());
    detail::pic::State next = state_;
    const auto& masses = setup_.waiting.masses;
    const double at_stake =
        state_.swarm.total_mass() + detail::pairwise_sum(masses.data(), std::ssize(masses));
    auto ledgers = accounts_.open(detail::team_size(threads(), detail::most_threads), at_stake);
    const double released = detail::pic::Run(setup_, next, ledgers).run(time, progress);
    accounts_.close(ledgers, released);
    state_ = std::move(next);
  }

  /// Changes the rates from now on, as when it starts to rain.
  void set_removal(const Removal& removal) {
    check_removal(removal);
    accounts_.set_removal(removal, layer());
  }

  /// Starts to integrate the concentration over time at these receptors, in place of any others.
  template <class Receptors>
  void monitor(const Receptors& receptors) {
    const auto points = detail::checked_receptors<3>(receptors, threads());
    Eigen::Matrix3Xd monitors(3, detail::count_of(points));
    for (Eigen::Index n = 0; n < monitors.cols(); ++n) {
      monitors.col(n) = detail::origin_of(points) + detail::offset_of(points, n);
    }
    state_.integrals = Eigen::ArrayXd::Zero(monitors.cols()).eval();
    setup_.monitors = std::move(monitors);
  }

  [[nodiscard]] double time() const { return state_.time; }
  [[nodiscard]] Eigen::Index steps() const { return static_cast<Eigen::Index>(state_.steps); }

  /// The centres of the cells as they are now.
  [[nodiscard]] Grid<3> grid() const { return state_.frame.grid(); }

  /// A copy of those in the air, in an order that changes as the model runs.
  [[nodiscard]] ParticleTable particles() const {
    ParticleTable all{Eigen::Matrix3Xd(3, state_.swarm.count()),
                      state_.swarm.gathered(detail::pic::Swarm::mass)};
    for (int axis = 0; axis < 3; ++axis) {
      all.positions.row(axis) = state_.swarm.gathered(axis);
    }
    return all;
  }

  /// The concentration now, in kg/m³, interpolated between the cells.
  template <class Receptors>
  [[nodiscard]] auto concentration(const Receptors& receptors) const {
    return read(receptors,
                [](const auto& reader, const Eigen::Vector3d& at) { return reader(at); });
  }

  /// The concentration's integral since `monitor`, at its receptors, in kg s/m³.
  [[nodiscard]] Field<> time_integral() const {
    if (setup_.monitors.cols() == 0) {
      detail::fail("there is no time integral; name its receptors with monitor() before advancing");
    }
    return Field<>(state_.integrals);
  }

  /// The time integral over a whole passage, in kg s/m³, if the cloud as it is now were carried
  /// along unchanged by its mean wind. It holds for receptors abreast of a single cloud.
  template <class Receptors>
  [[nodiscard]] auto frozen_time_integral(const Receptors& receptors) const {
    const Eigen::Vector3d wind = cloud_wind();
    if (wind.isZero(0) && !state_.swarm.packets.empty()) {
      detail::fail("the cloud's mean wind is zero, so it would never pass a receptor");
    }
    return read(receptors, [&wind](const auto& reader, const Eigen::Vector3d& at) {
      return wind.isZero(0) ? 0 : reader.passing(at, wind);
    });
  }

  [[nodiscard]] PicResolution resolution() const {
    return detail::pic::resolution_of(weighed().all(), state_.swarm);
  }

  [[nodiscard]] MassBudget budget() const { return accounts_.budget(state_.swarm.total_mass()); }

  /// All that has reached the ground so far, on the `deposit_grid`, in kg/m². It does not decay.
  [[nodiscard]] GridField<2> dry_deposit() const { return accounts_.dry_deposit(); }
  [[nodiscard]] GridField<2> wet_deposit() const { return accounts_.wet_deposit(); }

 private:
  friend detail::ArchiveAccess;

  struct Saved {
    detail::pic::State state;
    detail::ParticleStore<double> waiting;
    Eigen::Matrix3Xd monitors;
    detail::Accounts accounts;
    std::uint64_t next_id;
  };

  Saved archived(auto& archive) const {
    archive.same("model", std::string_view("ParticleInCell"));
    archive.same("seed", setup_.options.seed);
    Saved saved{state_, setup_.waiting, setup_.monitors, accounts_, next_id_};
    saved.state.show(archive);
    saved.waiting.show(archive);
    archive("monitors", saved.monitors);
    archive.require(saved.state.injected <= saved.waiting.size() &&
                    saved.state.integrals.size() == saved.monitors.cols());
    archive("next_id", saved.next_id);
    saved.accounts.show(archive, layer());
    return saved;
  }

  void restore(Saved saved) {
    state_ = std::move(saved.state);
    setup_.waiting = std::move(saved.waiting);
    setup_.monitors = std::move(saved.monitors);
    accounts_ = std::move(saved.accounts);
    next_id_ = saved.next_id;
  }

  static ParticleInCellOptions checked(const ParticleInCellOptions& options) {
    detail::check_threads(options.threads);
    detail::require_positive_up_to("courant_number", options.courant_number, 1);
    detail::require_positive_limit("max_step", options.max_step);
    detail::require_positive("fixed_step", options.fixed_step.value_or(1));
    if (!(0 < options.start_accuracy && options.start_accuracy <= 0.5)) {
      detail::fail("start_accuracy is ", options.start_accuracy,
                   "; it must be above 0 and at most 0.5");
    }
    if (!(options.absorption_velocity >= 0)) {
      detail::fail("absorption_velocity is ", options.absorption_velocity,
                   "; it must be zero or more");
    }
    return options;
  }

  void check_setup() const {
    check_ground("absorption_velocity", setup_.options.absorption_velocity);
    check_removal(setup_.options.removal);
    if (!setup_.air.domain().solids.empty()) {
      detail::fail("the air has solids, which ParticleInCell cannot go round; use Dispersion");
    }
  }

  void check_removal(const Removal& removal) const {
    check_ground("deposition_velocity", removal.deposition_velocity);
    if (removal.settling_velocity != 0) {
      detail::fail("settling_velocity is ", removal.settling_velocity,
                   " m/s, but ParticleInCell has no settling; use Dispersion");
    }
  }

  void check_ground(const char* name, double velocity) const {
    if (velocity > 0 && (!layer().has_ground() || state_.frame.is_open(2, true))) {
      detail::fail(name, " is ", velocity, " m/s, but ",
                   layer().has_ground() ? "the grid's cells do not reach the ground"
                                        : "the air's layer has no ground");
    }
  }

  [[nodiscard]] const Layer& layer() const { return setup_.air.layer(); }
  [[nodiscard]] int threads() const { return setup_.options.threads; }

  template <class Source>
  void take_in(const Source& source, const Eigen::Array3d& grown) {
    auto emitted = detail::emit_all<double>(source, time(), next_id_, setup_.options.seed, layer(),
                                            setup_.air.domain(), 0);
    const Eigen::Index count = emitted.size();
    if (count == 0) {
      return;
    }
    const detail::Bounds<3> domain = state_.frame.domain();
    for (const auto& position : emitted.position_columns().colwise()) {
      if (!domain.contains(position)) {
        detail::fail("the source is at ", position, ", outside the grid's cells");
      }
    }
    detail::pic::State next = state_;
    const Eigen::Index now = emitted.count_by(time());
    const double released = next.inject(emitted, {0, now}, grown, threads());
    if (now < count) {
      auto waiting = setup_.waiting.from(std::exchange(next.injected, 0));
      waiting.merge(emitted.from(now));
      setup_.waiting = std::move(waiting);
    }
    accounts_.close({}, released);
    state_ = std::move(next);
    next_id_ += source.particles;
  }

  [[nodiscard]] detail::pic::CellMasses weighed() const {
    detail::pic::CellMasses cells;
    cells.weigh(state_.swarm, state_.frame, time(), {}, threads());
    return cells;
  }

  template <class Receptors, class Value>
  [[nodiscard]] auto read(const Receptors& receptors, const Value& value) const {
    const auto points = detail::checked_receptors<3>(receptors, threads());
    const detail::pic::CellMasses cells = weighed();
    const detail::pic::ConcentrationReader reader(cells.all(), state_.frame, state_.swarm.bounds());
    return detail::field_on<double>(
        receptors, detail::pic::values_at(points, threads(), [&](const Eigen::Vector3d& at) {
          return value(reader, at);
        }));
  }

  /// The mean over the particles' masses.
  [[nodiscard]] Eigen::Vector3d cloud_wind() const {
    using T = detail::pic::Swarm::T;
    const detail::pic::Swarm& swarm = state_.swarm;
    Vec3<T> sum;
    for (const detail::pic::Packet& packet : swarm.packets) {
      for (Eigen::Index row = packet.rows.begin; row < packet.rows.end; row += detail::width<T>) {
        sum = sum + detail::load<T>(swarm[detail::pic::Swarm::mass] + row) *
                        setup_.air.wind(swarm.vectors(row), T(time()));
      }
    }
    return Eigen::Vector3d(detail::sum_lanes(sum.x), detail::sum_lanes(sum.y),
                           detail::sum_lanes(sum.z)) /
           std::max(swarm.total_mass(), 1e-300);
  }

  detail::pic::Setup<Wind, Diffusivity> setup_;
  detail::pic::State state_;
  detail::Accounts accounts_{setup_.options.removal, setup_.options.deposit_grid, layer()};
  std::uint64_t next_id_ = 0;
};

}  // namespace waft
