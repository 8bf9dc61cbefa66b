// The five profiles of Amicarelli (2025, Figures 2 to 4). The first is forty times narrower than
// the last, so each has a run of its own, with particles to suit it.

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

struct Variant {
  const char* name;
  int dimensions = 2;
  double resolution = 6;
  double step_share = 1;
};

constexpr Variant flat{"2-D"};
constexpr Variant solid{"3-D", 3, 4};

std::vector<grid_case::Profile> simulate(const waft::GridTurbulenceSolution& exact,
                                         const std::string& closure, const Variant& variant) {
  const auto [found, seconds] = validation::timed([&] {
    std::vector<grid_case::Profile> profiles(stations.size());
    std::ranges::transform(stations, profiles.begin(), [&](double age) {
      using validation::NamedClosure;
      const auto profile = variant.dimensions == 2 ? grid_case::profile<2, NamedClosure>
                                                   : grid_case::profile<3, NamedClosure>;
      return profile(exact, {closure}, age, variant.resolution, variant.step_share);
    });
    return profiles;
  });
  std::printf("%-9s%-11s", closure.c_str(), variant.name);
  for (const grid_case::Profile& profile : found) {
    std::printf("%8.3f%6.2f", profile.error, profile.spread);
  }
  std::printf("%9.3f%7.1f s\n", found.back().streamwise_error, seconds);
  return found;
}

double worst(const std::vector<grid_case::Profile>& profiles) {
  return std::ranges::max(profiles, {}, &grid_case::Profile::error).error;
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
  std::printf("The largest error, and the spread over the closed form's, at t / TL =\n%20s", "");
  for (const double age : stations) {
    std::printf("%14.3g", age);
  }
  std::puts("  along x");
  const auto profiles = simulate(exact, closure, dimensions == 2 ? flat : solid);
  for (const grid_case::Profile& profile : profiles) {
    for (int n = 0; n < profile.values.size(); ++n) {
      table.row({profile.distance, profile.heights[n], profile.values[n]});
    }
  }
  if (flags.give_a_case()) {
    return true;
  }

  const auto constant = simulate(exact, "constant", flat);
  const auto sthit = simulate(exact, "sthit", flat);
  const auto tls = simulate(exact, "tls", flat);
  const auto in_three = simulate(exact, "tgs", solid);
  const auto halved = simulate(exact, "tgs", {.name = "half step", .step_share = 0.5});
  const auto coarse = simulate(exact, "tgs", {.name = "twice dx", .resolution = 3});
  validation::result("TGS is within %.3f of the maximum", worst(profiles));
  return std::max({worst(profiles), worst(tls), worst(in_three), worst(halved)}) < 0.02 &&
         profiles.back().streamwise_error < 0.02 && worst(coarse) > worst(profiles) &&
         constant.front().spread > 1 && constant.back().spread < 1 &&
         std::ranges::all_of(sthit, [](const auto& profile) { return profile.spread < 1; });
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv,
                         "[--closure constant|tls|sthit|tgs] [--speed U] [--tke Q] "
                         "[--dissipation E] [--dimensions 2|3]",
                         check);
}
