// Random walks in K = z. With flags it writes one run's final heights. Without, it reproduces
// Figures 1 to 6 of Ermak and Nasstrom (1998), and gives each run's distance from the exact
// solution.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "linear_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;

const std::array<std::string, 3> schemes{"gaussian", "ermak-nasstrom", "two-normal"};

Eigen::ArrayXd final_heights(const std::string& scheme, double start, Eigen::Index steps,
                             Eigen::Index particles) {
  const auto with = [&](const auto& chosen) {
    return linear_case::final_heights(chosen, start, steps, particles);
  };
  return scheme == schemes[0]   ? with(GaussianScheme())
         : scheme == schemes[1] ? with(ErmakNasstromScheme())
                                : with(TwoNormalScheme());
}

bool write_heights(validation::Table& table, const validation::Flags& flags) {
  const std::string scheme = flags.text("--scheme", schemes[2]);
  if (std::ranges::find(schemes, scheme) == schemes.end()) {
    flags.refuse("--scheme", "gaussian, ermak-nasstrom or two-normal");
  }
  const double start = flags.non_negative("--start", 0);
  const Eigen::ArrayXd heights =
      final_heights(scheme, start, flags.count("--steps", 1), flags.count("--particles", 500'000));
  table.columns({"z"}, true);
  for (const double height : heights) {
    table.row({height});
  }
  std::printf("The mean height is %.4f, and exactly %.4f.\n", heights.mean(), start + 1);
  if (start <= 1000) {
    std::printf("The distance from the exact solution is %.4f.\n",
                linear_case::distance_from_exact(heights, start));
  }
  return true;
}

/// Adds a curve in the paper's 40 bins, up to four times the mean height. With it go the exact
/// density and its first four gamma terms, which Figures 1b and 2b show. What the scheme has beyond
/// those terms is its transformed Gaussian.
void add_curve(validation::Table& table, int figure, double start, int steps,
               const Eigen::ArrayXd& heights) {
  const LinearDiffusivitySolution exact(start, 1);
  const double bin = (start + 1) / 10;
  for (int n = 0; n < 40; ++n) {
    const double low = n * bin;
    const double z = low + bin / 2;
    std::vector<double> row{static_cast<double>(figure),
                            start,
                            static_cast<double>(steps),
                            z,
                            (heights >= low && heights < low + bin).cast<double>().mean() / bin,
                            (exact.mass_below(low + bin) - exact.mass_below(low)) / bin,
                            std::exp(-z - start)};
    for (int j = 1; j <= 3; ++j) {
      row.push_back(row.back() * z * start / (j * j));
    }
    table.row(row);
  }
}

bool reproduce_paper(validation::Table& table) {
  struct Run {
    int figure;  // 0 for none
    int scheme;
    double start;
    int steps;
    double expected;  // from an independent program; 0 where the scheme is exact
  };
  const std::vector<Run> runs{
      {1, 1, 2, 1, NAN},    {2, 1, 4, 1, 0.005},  {3, 1, 0, 1, 0},       {3, 1, 0, 10, 0.003},
      {4, 0, 0, 1, 0.632},  {4, 0, 0, 10, 0.063}, {4, 0, 0, 100, 0.013}, {5, 1, 4, 1, 0.005},
      {5, 1, 4, 10, 0.001}, {6, 0, 4, 1, 0.069},  {6, 0, 4, 10, 0.007},  {6, 0, 4, 100, 0.001},
      {0, 2, 0, 1, 0},      {0, 2, 0, 10, 0},     {0, 2, 4, 1, 0},       {0, 2, 4, 10, 0}};
  constexpr Eigen::Index particles = 500'000;
  const double noise = 1.95 / std::sqrt(particles);

  std::puts("Kolmogorov-Smirnov distance from the exact solution; sampling alone gives 0.001\n");
  std::printf("%7s %16s %6s %6s %9s %9s\n", "figure", "scheme", "start", "steps", "distance",
              "expected");
  table.columns({"figure", "start", "steps", "z", "simulated", "exact", "gamma_0", "gamma_1",
                 "gamma_2", "gamma_3"},
                true);
  bool passed = true;
  std::array<double, 3> worst{};
  for (const auto& [figure, scheme, start, steps, expected] : runs) {
    const Eigen::ArrayXd heights = final_heights(schemes[scheme], start, steps, particles);
    const double distance = linear_case::distance_from_exact(heights, start);
    worst[scheme] = std::max(worst[scheme], distance);
    if (figure > 0) {
      add_curve(table, figure, start, steps, heights);
    }
    std::printf("%7s %16s %6g %6d %9.4f", figure > 0 ? std::to_string(figure).c_str() : "",
                schemes[scheme].c_str(), start, steps, distance);
    std::printf(std::isnan(expected) ? "\n" : " %9.3f\n", expected);
    passed = passed && (std::isnan(expected) || std::abs(distance - expected) < noise);
  }
  validation::result(
      "distance at most %.3f for Ermak-Nasstrom and %.3f for two-normal; %.2f for Gaussian",
      worst[1], worst[2], worst[0]);
  return passed;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(
      argc, argv,
      "[--scheme gaussian|ermak-nasstrom|two-normal] [--start Z0] [--steps N] [--particles P]",
      [](validation::Table& table, const validation::Flags& flags) {
        return flags.give_a_case() ? write_heights(table, flags) : reproduce_paper(table);
      });
}
