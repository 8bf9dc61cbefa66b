#pragma once

#include <concepts>
#include <cstdint>
#include <span>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/particle_store.hpp>

namespace waft {
namespace detail {
struct ParticleAccess;
}  // namespace detail

/// The particles in the air, in order of release. Its arrays are views, which last until the model
/// next changes; a copy of the whole object is a snapshot.
template <std::floating_point Real = double>
class Particles {
  template <int Rows, int Columns = Eigen::Dynamic>
  using View = Eigen::Map<const Eigen::Matrix<Real, Rows, Columns>>;

 public:
  [[nodiscard]] Eigen::Index size() const { return airborne_; }

  [[nodiscard]] Eigen::Matrix<Real, 3, 1> position(Eigen::Index particle) const {
    if (particle < 0 || particle >= size()) {
      detail::fail("there is no particle ", particle, "; ", size(), " are in the air");
    }
    return positions().col(particle);
  }

  /// One particle to a column, in metres.
  [[nodiscard]] View<3> positions() const { return {store_.positions.data(), 3, size()}; }

  /// In kilograms.
  [[nodiscard]] View<Eigen::Dynamic, 1> masses() const { return {store_.masses.data(), size()}; }

  /// The transport model's own numbers, one particle to a column.
  [[nodiscard]] View<Eigen::Dynamic> states() const {
    return {store_.states.data(), store_.state_size, size()};
  }

  /// In seconds.
  [[nodiscard]] std::span<const double> release_times() const {
    return std::span(store_.release_times).first(size());
  }

  /// A particle's identity counts from 0 through the sources, in the order they were given.
  [[nodiscard]] std::span<const std::uint64_t> ids() const {
    return std::span(store_.ids).first(size());
  }

 private:
  friend detail::ParticleAccess;

  explicit Particles(int state_size) : store_(state_size) {}

  detail::ParticleStore<Real> store_;
  Eigen::Index airborne_ = 0;
};

/// The library's way to change `Particles`.
struct detail::ParticleAccess {
  template <class Real>
  static Particles<Real> none(int state_size) {
    return Particles<Real>(state_size);
  }

  template <class Real>
  static ParticleStore<Real>& store(Particles<Real>& particles) {
    return particles.store_;
  }

  /// Counts as airborne all that are released by `time`.
  template <class Real>
  static void set_time(Particles<Real>& particles, double time) {
    particles.airborne_ = particles.store_.count_by(time);
  }
};

}  // namespace waft
