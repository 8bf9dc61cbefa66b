#pragma once

#include <cstdint>
#include <iterator>
#include <string_view>

#include <waft/core/detail/check.hpp>
#include <waft/core/run_options.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/move_particles.hpp>
#include <waft/transport/particle_arrays.hpp>

namespace waft {

struct AdvanceOptions {
  std::uint64_t seed = 0;  ///< keep it the same from call to call
  int threads = all_threads;
  Progress progress = {};
};

/// Moves particles that the caller owns from time `from` to time `to`, in seconds. If it throws,
/// the arrays are as they were. A particle that has left the model's domain stays just outside it.
template <TransportModel Model, class Real>
void advance(const Model& model, const ParticleArrays<Real>& particles, double from, double to,
             const AdvanceOptions& options = {}) {
  detail::check_interval(from, to);
  detail::check_threads(options.threads);

  const Eigen::Index count = particles.positions.cols();
  const auto check_length = [count](std::string_view name, Eigen::Index length) {
    if (length != count) {
      detail::fail("there are ", count, " positions and ", length, " ", name,
                   "; each particle needs one of each");
    }
  };
  check_length("states", particles.states.cols());
  check_length("step counts", std::ssize(particles.step_counts));
  if (!particles.ids.empty()) {
    check_length("ids", std::ssize(particles.ids));
  }
  if (particles.states.rows() != Model::state_size) {
    detail::fail("states has ", particles.states.rows(), " rows; this transport model needs ",
                 Model::state_size);
  }

  const Layer layer = detail::layer_of(model);
  const Domain domain = detail::domain_of(model);
  const Domain anywhere;
  detail::check_time(from, domain);
  detail::check_time(to, domain);
  for (Eigen::Index i = 0; i < count; ++i) {
    const bool escaped =
        particles.step_counts[i] > 0 && !domain.encloses(particles.positions.col(i));
    detail::check_start<Real>(particles.positions.col(i), layer, escaped ? anywhere : domain,
                              "particle ", i);
    if (particles.step_counts[i] > detail::most_steps - 1) {
      detail::fail("particle ", i, " has a step count of ", particles.step_counts[i],
                   "; a new particle's must be 0");
    }
  }

  detail::move_particles(
      model, particles, [from](Eigen::Index /*particle*/) { return from; }, to, options.seed,
      options.threads, options.progress);
}

}  // namespace waft
