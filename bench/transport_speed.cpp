// The puff case's transport to 60 s, against the loop that one would write first.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

#include <waft/waft.hpp>

#include "../examples/validation/puff_case.hpp"
#include "ratios.hpp"

namespace {

/// The same equations and Euler steps of 0.01 τ, one particle at a time. It returns the steps
/// taken.
double scalar_loop(Eigen::Index particles) {
  const auto [u_star, z0, depth] = puff_case::weather;
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  double steps = 0;
  for (Eigen::Index particle = 0; particle < particles; ++particle) {
    double x = 0;
    double y = 0;
    double z = 1;
    double u = normal(engine);
    double v = normal(engine);
    double w = normal(engine);
    for (double left = puff_case::end_time; left > 0; ++steps) {
      const double room = 1 - z / depth;
      const double taper = 1 - 0.85 * z / depth;
      const double sigma_w = u_star * std::sqrt(2 * room * std::sqrt(room));
      const double sigma_u = 1.5 * sigma_w;
      const double dissipation = u_star * u_star * u_star * taper * std::sqrt(taper) / (0.4 * z);
      const double tau_w = 2 * sigma_w * sigma_w / (3.5 * dissipation);
      const double step = std::min(0.01 * tau_w, left);
      const double decay_w = step / tau_w;
      const double decay_u = decay_w / 2.25;

      x += (u_star / 0.4 * std::log(z / z0) + sigma_u * u) * step;
      y += sigma_u * v * step;
      z += sigma_w * w * step;
      u += std::sqrt(2 * decay_u) * normal(engine) - decay_u * u;
      v += std::sqrt(2 * decay_u) * normal(engine) - decay_u * v;
      w += std::sqrt(2 * decay_w) * normal(engine) - decay_w * w -
           0.75 * sigma_w / (depth * room) * step;
      if (z < z0) {
        z = 2 * z0 - z;
        w = -w;
      }
      left -= step;
    }
    benchmark::DoNotOptimize(x + y + z);
  }
  return steps;
}

/// It returns the steps taken.
template <class Real, class Model>
double library(const Model& model, Eigen::Index particles, int threads) {
  Eigen::Matrix<Real, 3, Eigen::Dynamic> positions(3, particles);
  positions.colwise() = Eigen::Matrix<Real, 3, 1>(0, 0, 1);
  Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic> states(Model::state_size, particles);
  std::vector<std::uint32_t> counts(particles);
  waft::advance(model, waft::ParticleArrays<Real>{positions, states, counts}, 0,
                puff_case::end_time, {.seed = 1, .threads = threads});
  // The first count draws the state, and is no step.
  return std::accumulate(counts.begin(), counts.end(), -static_cast<double>(particles));
}

}  // namespace

int main(int argc, char** argv) {
  using puff_case::particles;
  const waft::Euler euler(puff_case::drift());
  const waft::Splitting splitting(puff_case::drift());
  const auto count_particles = [](Eigen::Index count, const auto& work) {
    return [count, work] { return work(count) > 0 ? static_cast<double>(count) : 0.0; };
  };
  const auto splitting_on = [&](auto real, int threads) {
    return count_particles(particles, [&splitting, threads](Eigen::Index count) {
      return library<decltype(real)>(splitting, count, threads);
    });
  };

  // The scalar loop takes a tenth of the particles; its cost for each is the same.
  bench::add("steps/scalar", [] { return scalar_loop(particles / 10); });
  bench::add("steps/euler", [&] { return library<double>(euler, particles, 1); });
  bench::add("particles/scalar", count_particles(particles / 10, scalar_loop));
  bench::add("particles/default", splitting_on(0.0, 1));
  bench::add("particles/default/two_threads", splitting_on(0.0, 2));
  bench::add("particles/default/float", splitting_on(0.0F, 1));
  return bench::run(
      argc, argv,
      {{"Euler steps, against the scalar loop", "steps/euler", "steps/scalar"},
       {"default transport, against the scalar loop", "particles/default", "particles/scalar"},
       {"two threads against one", "particles/default/two_threads", "particles/default"},
       {"float against double", "particles/default/float", "particles/default"}});
}
