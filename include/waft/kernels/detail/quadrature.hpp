#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <waft/core/detail/check.hpp>

namespace waft::detail {

inline void check_dimensions(int dimensions) {
  if (dimensions < 1 || dimensions > 3) {
    fail("dimensions is ", dimensions, "; it must be 1, 2 or 3");
  }
}

/// Calls `visit(s, weight)` for the nodes of a rule that integrates a radial function over a ball.
///
/// The rule is Gauss and Legendre's on panels of θ, where s = radius sin θ. That substitution
/// smooths the edge of shapes such as √(1 - s²).
template <class Visit>
void for_each_radial_node(double radius, int dimensions, const Visit& visit, int panels = 256) {
  const double half_panel = std::numbers::pi / (4 * panels);
  constexpr double outer_node = 0.7745966692414834;  // √(3/5)
  constexpr std::array<std::pair<double, double>, 3> rule{
      {{-outer_node, 5.0 / 9}, {0, 8.0 / 9}, {outer_node, 5.0 / 9}}};

  for (int panel = 0; panel < panels; ++panel) {
    for (const auto& [node, weight] : rule) {
      const double angle = (2 * panel + 1 + node) * half_panel;
      const double s = radius * std::sin(angle);
      const std::array<double, 3> shell{2, 2 * std::numbers::pi * s, 4 * std::numbers::pi * s * s};
      visit(s, weight * half_panel * radius * std::cos(angle) * shell[dimensions - 1]);
    }
  }
}

/// The integral of `function(s)` over a ball.
template <class Function>
double radial_integral(double radius, int dimensions, const Function& function) {
  double sum = 0;
  for_each_radial_node(radius, dimensions,
                       [&](double s, double weight) { sum += weight * function(s); });
  return sum;
}

}  // namespace waft::detail
