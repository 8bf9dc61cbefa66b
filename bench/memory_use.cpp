// The peak memory of whole runs, on all threads.

#include <cstdio>

#include <waft/waft.hpp>

#include "../examples/validation/puff_case.hpp"
#include "../tests/support/memory.hpp"

int main() {
  using namespace waft;
  const auto report = [](const char* what, Eigen::Index particles, const auto& work) {
    std::printf("%-42s %9td particles %9.1f MB\n", what, particles,
                support::peak_bytes(work) / 1e6);
  };

  constexpr Eigen::Index many = 10'000'000;
  report("puff, with grid and scattered fields", many, [] {
    auto model = puff_case::released(puff_case::drift(), many, all_threads);
    model.advance_to(10);
    static_cast<void>(model.concentration(puff_case::grid()));
    static_cast<void>(model.concentration(puff_case::grid().nodes()));
  });

  const Dispersion model(puff_case::drift(), CellListKDE<Quadweight>({.bandwidth = 2}));
  for (const Eigen::Index particles : {10'000, 100'000, 1'000'000}) {
    report("steady plume on the puff case's grid", particles, [&] {
      const ContinuousSource source{.position = {0, 0, 1}, .particles = particles};
      static_cast<void>(model.steady_concentration(source, puff_case::grid()));
    });
  }
  return 0;
}
