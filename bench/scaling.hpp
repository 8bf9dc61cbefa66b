#pragma once

// Times estimators over a range of sizes, in two regimes, and fits their exponents.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>
#include <numbers>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include <benchmark/benchmark.h>

#include <waft/core/grid.hpp>

#include "../examples/validation/report.hpp"
#include "../tests/support/memory.hpp"

namespace scaling {

inline constexpr int neighbours = 32;
inline constexpr double fixed_bandwidth = 0.05;

struct Problem {
  explicit Problem(Eigen::Index count)
      : positions(3, count),
        receptors(3, count),
        masses(Eigen::VectorXd::Ones(count)),
        grid(grid_of(count)) {
    std::mt19937_64 engine(1);
    const auto uniform = [&] { return std::generate_canonical<double, 53>(engine); };
    std::generate_n(positions.data(), positions.size(), uniform);
    std::generate_n(receptors.data(), receptors.size(), uniform);
  }

  static waft::Grid<3> grid_of(Eigen::Index count) {
    const Eigen::Index side = std::lround(std::cbrt(count));
    const Eigen::Vector3d spacing = Eigen::Vector3d::Constant(1 / static_cast<double>(side));
    return waft::Grid<3>({spacing / 2, spacing, {side, side, side}});
  }

  Eigen::Matrix3Xd positions;
  Eigen::Matrix3Xd receptors;
  Eigen::VectorXd masses;
  waft::Grid<3> grid;
};

struct Variant {
  std::string name;
  std::function<double(const Problem&, double bandwidth)> estimate;
};

template <class Make>
Variant scattered(std::string name, Make make) {
  return {std::move(name), [make](const Problem& p, double bandwidth) {
            return make(bandwidth).estimate(p.positions, p.masses, p.receptors).values().sum();
          }};
}

template <class Make>
Variant on_grid(std::string name, Make make) {
  return {std::move(name), [make](const Problem& p, double bandwidth) {
            return make(bandwidth).estimate(p.positions, p.masses, p.grid).values().sum();
          }};
}

struct Point {
  double count;
  double seconds;
  double bytes;
};

/// The time is the median of as many runs as fit in half a second.
inline Point measure(const Variant& variant, const Problem& problem, double bandwidth) {
  std::vector<double> times;
  double total = 0;
  const auto once = [&] {
    const auto [sum, seconds] =
        validation::timed([&] { return variant.estimate(problem, bandwidth); });
    benchmark::DoNotOptimize(sum);
    times.push_back(seconds);
    total += seconds;
  };
  const double bytes = support::peak_bytes(once);
  while (total < 0.5) {
    once();
  }
  std::ranges::sort(times);
  return {static_cast<double>(problem.masses.size()), times[(times.size() - 1) / 2], bytes};
}

/// The slope of log time against log N over the last `most` points, by least squares.
inline double exponent(const std::vector<Point>& points, Eigen::Index most) {
  const Eigen::Index count = std::min(std::ssize(points), most);
  const auto logs = [&](double Point::* member) {
    const Eigen::ArrayXd values = Eigen::ArrayXd::NullaryExpr(count, [&](Eigen::Index n) {
      return std::log(points[std::ssize(points) - count + n].*member);
    });
    return Eigen::ArrayXd(values - values.mean());
  };
  const Eigen::ArrayXd x = logs(&Point::count);
  return (x * logs(&Point::seconds)).sum() / x.square().sum();
}

/// From 1e3 to 1e7 in half decades, for as long as the next point promises to take under `patience`
/// s.
inline std::vector<Point> series(const Variant& variant, bool fixed, double patience) {
  std::vector<Point> points;
  for (int half_decades = 6; half_decades <= 14; ++half_decades) {
    if (points.size() > 1 &&
        points.back().seconds * std::pow(10, exponent(points, 2) / 2) > patience) {
      break;
    }
    const double count = std::round(std::pow(10, half_decades / 2.0));
    const double bandwidth =
        fixed ? fixed_bandwidth : std::cbrt(neighbours * 0.75 / (std::numbers::pi * count));
    points.push_back(measure(variant, Problem(static_cast<Eigen::Index>(count)), bandwidth));
  }
  return points;
}

inline int run(int argc, char** argv, const std::vector<Variant>& variants) {
  const std::string only = argc > 1 ? argv[1] : "";
  const auto chosen = [&](const Variant& variant) {
    return variant.name.find(only) != std::string::npos;
  };
  if (argc > 2 || std::ranges::none_of(variants, chosen)) {
    std::fprintf(stderr, "usage: %s [PART OF A VARIANT'S NAME]\n", argv[0]);
    return 2;
  }

  std::string csv = "regime,variant,count,seconds,bytes\n";
  for (const bool fixed : {false, true}) {
    const std::string regime = fixed ? "fixed bandwidth" : "constant neighbours";
    std::printf("\n%-20s %9s %12s %10s %10s %10s\n", regime.c_str(), "exponent", "last decade",
                "largest N", "seconds", "peak MB");
    for (const Variant& variant : variants) {
      if (!chosen(variant)) {
        continue;
      }
      const std::vector<Point> points = series(variant, fixed, 100);
      const Point& last = points.back();
      std::printf("%-20s %9.2f %12.2f %10.0e %10.2f %10.0f\n", variant.name.c_str(),
                  exponent(points, std::ssize(points)), exponent(points, 3), last.count,
                  last.seconds, last.bytes / 1e6);
      std::fflush(stdout);
      for (const Point& point : points) {
        csv += regime + ',' + variant.name + ',' +
               validation::csv_line({point.count, point.seconds, point.bytes});
      }
    }
  }
  validation::save("estimator_scaling.csv", csv);
  return 0;
}

}  // namespace scaling
