// Random walks in K = z from the ground: steps a second, and the time to a given error.

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <numeric>
#include <random>
#include <vector>

#include "../examples/validation/linear_case.hpp"
#include "ratios.hpp"

namespace {

using namespace waft;

constexpr int steps = 200;
constexpr Eigen::Index particles = 20'000;

/// The Gaussian walk that one would write first. It returns the steps taken.
template <bool Horizontal>
double scalar_loop() {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  const double step = 1.0 / steps;
  const double horizontal_spread = std::sqrt(2 * step);
  for (Eigen::Index particle = 0; particle < particles; ++particle) {
    double x = 0;
    double y = 0;
    double z = 0;
    for (int n = 0; n < steps; ++n) {
      if constexpr (Horizontal) {
        x += 5 * step + horizontal_spread * normal(engine);
        y += horizontal_spread * normal(engine);
      }
      z = std::abs(z + step + std::sqrt(2 * z * step) * normal(engine));
    }
    benchmark::DoNotOptimize(x + y + z);
  }
  return steps * particles;
}

/// The same case in the library. It returns the steps taken.
template <class Scheme>
double library(const RandomWalkOptions& options) {
  const RandomWalk walk(UniformWind(5), LinearDiffusivity({.gradient = 1, .horizontal = 1}),
                        options, Scheme());
  Eigen::Matrix3Xd positions = Eigen::Matrix3Xd::Zero(3, particles);
  Eigen::MatrixXd states(2, particles);
  std::vector<std::uint32_t> counts(particles);
  advance(walk, ParticleArrays<>{positions, states, counts}, 0, 1, {.seed = 1, .threads = 1});
  return std::accumulate(counts.begin(), counts.end(), -static_cast<double>(particles));
}

/// Times the paper's case with the fewest steps, in powers of two, at which the scheme's distance
/// from the exact solution is within the sampling noise of the paper's 500,000 particles.
template <class Scheme>
void add_time_to_error(const char* name) {
  constexpr Eigen::Index many = 500'000;
  const double noise = 1.95 / std::sqrt(many);
  int needed = 1;
  while (linear_case::distance_from_exact(linear_case::final_heights(Scheme(), 0, needed, many),
                                          0) > noise) {
    needed *= 2;
  }
  std::printf("%s: %d steps to a distance under %.4f\n", name, needed, noise);
  bench::add(name, [needed] {
    return static_cast<double>(
        linear_case::final_heights(Scheme(), 0, needed, many / 10, 1).size());
  });
}

}  // namespace

int main(int argc, char** argv) {
  const RandomWalkOptions fixed{.max_step = (1 + 1e-9) / steps, .limit_steps = false};
  bench::add("steps/scalar", scalar_loop<true>);
  bench::add("steps/scalar/vertical_only", scalar_loop<false>);
  bench::add("steps/two_normal", [&] { return library<TwoNormalScheme>(fixed); });
  bench::add("steps/two_normal/limited",
             [] { return library<TwoNormalScheme>({.max_step = 1.0 / steps}); });
  bench::add("steps/ermak_nasstrom", [&] { return library<ErmakNasstromScheme>(fixed); });
  add_time_to_error<GaussianScheme>("error/gaussian");
  add_time_to_error<ErmakNasstromScheme>("error/ermak_nasstrom");
  add_time_to_error<TwoNormalScheme>("error/two_normal");
  return bench::run(
      argc, argv,
      {{"two-normal steps, against the scalar Gaussian walk", "steps/two_normal", "steps/scalar"},
       {"the same with the step limit on", "steps/two_normal/limited", "steps/scalar"},
       {"the same against a scalar walk in z alone", "steps/two_normal",
        "steps/scalar/vertical_only"},
       {"Ermak-Nasstrom steps, against the scalar walk", "steps/ermak_nasstrom", "steps/scalar"},
       {"equal error: Ermak-Nasstrom against Gaussian", "error/ermak_nasstrom", "error/gaussian"},
       {"equal error: two-normal against Gaussian", "error/two_normal", "error/gaussian"}});
}
