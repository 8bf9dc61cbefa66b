// The five profiles of Amicarelli (2025, Figure 3). The first is forty times narrower than the
// last, so each has a run of its own, with particles to suit it.

#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

#include <waft/sph/sph.hpp>

#include "grid_case.hpp"
#include "named_closure.hpp"
#include "report.hpp"

namespace {

using grid_case::stations;

std::vector<grid_case::Profile> simulate(const waft::GridTurbulenceSolution& exact,
                                         const std::string& closure, int dimensions) {
  const auto [found, seconds] = validation::timed([&] {
    std::vector<grid_case::Profile> profiles(stations.size());
    std::ranges::transform(stations, profiles.begin(), [&](double age) {
      return dimensions == 2
                 ? grid_case::profile<2>(exact, validation::NamedClosure{closure}, age, 6)
                 : grid_case::profile<3>(exact, validation::NamedClosure{closure}, age, 4);
    });
    return profiles;
  });
  std::printf("%-9s%d-D", closure.c_str(), dimensions);
  for (const grid_case::Profile& profile : found) {
    std::printf("%8.3f%6.2f", profile.error, profile.spread);
  }
  std::printf("%8.1f s\n", seconds);
  return found;
}

bool is_accurate(const std::vector<grid_case::Profile>& profiles) {
  return std::ranges::all_of(profiles, [](const auto& profile) { return profile.error < 0.02; });
}

bool check(validation::Table& table, const validation::Flags& flags) {
  const std::string closure(validation::closure_in(flags, "tgs").name);
  const auto dimensions = static_cast<int>(flags.count("--dimensions", 2));
  if (dimensions != 2 && dimensions != 3) {
    flags.refuse("--dimensions", "2 or 3");
  }
  const waft::GridTurbulenceSolution exact({.speed = flags.positive("--speed", 2),
                                            .tke = flags.positive("--tke", 0.06),
                                            .dissipation = flags.positive("--dissipation", 0.1)});

  table.columns({"x", "z", "c"}, true);
  std::printf("The largest error, and the spread over the closed form's, at t / TL =\n%12s", "");
  for (const double age : stations) {
    std::printf("%14.3g", age);
  }
  std::puts("");
  const auto profiles = simulate(exact, closure, dimensions);
  for (const grid_case::Profile& profile : profiles) {
    for (int n = 0; n < profile.values.size(); ++n) {
      table.row({profile.distance, profile.heights[n], profile.values[n]});
    }
  }
  if (flags.give_a_case()) {
    return true;
  }

  validation::result("TGS is within %.3f of the maximum",
                     std::ranges::max(profiles, {}, &grid_case::Profile::error).error);
  const auto constant = simulate(exact, "constant", 2);
  const auto sthit = simulate(exact, "sthit", 2);
  return is_accurate(profiles) && is_accurate(simulate(exact, "tls", 2)) &&
         is_accurate(simulate(exact, "tgs", 3)) && constant.front().spread > 1 &&
         constant.back().spread < 1 &&
         std::ranges::all_of(sthit, [](const auto& profile) { return profile.spread < 1; });
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv,
                         "[--closure constant|tls|sthit|tgs] [--speed U] [--tke Q] "
                         "[--dissipation E] [--dimensions 2|3]",
                         check);
}
