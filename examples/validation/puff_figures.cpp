// Figures 4 to 10 of Shao and Yee (2004): the puff along the wind, at six times, against a count of
// five million particles in one-metre boxes. The table that --out saves holds the curves.

#include <algorithm>
#include <array>
#include <cstdio>
#include <utility>
#include <vector>

#include <waft/waft.hpp>

#include "puff_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;

struct Figure {
  int number;
  double y;
  double z;
  Eigen::Index particles;
  double bandwidth;
  bool mirrored;
};

/// Figures 4 and 5 are one comparison, of the fast sum with the direct one, for the two kernels.
/// The paper does not say whether 9 and 10 are mirrored; they follow 8, which is.
constexpr std::array<Figure, 6> figures{{{4, 0, 1, 50'000, 2, false},
                                         {6, 1, 1, 50'000, 2, false},
                                         {7, 1, 3, 50'000, 2, false},
                                         {8, 1, 1, 50'000, 2, true},
                                         {9, 1, 3, 20'000, 2, true},
                                         {10, 1, 3, 10'000, 6, true}}};

Grid<3> line_of(const Figure& figure) {
  return Grid<3>({.origin = {0, figure.y, figure.z}, .spacing = {1, 1, 1}, .shape = {131, 1, 1}});
}

/// The curve for one kernel. `exact` is cleared if the direct sum differs.
template <class Kernel>
Eigen::ArrayXd curve(const Figure& figure, const Eigen::Matrix3Xd& cloud, bool& exact) {
  const KDEOptions options{.bandwidth = figure.bandwidth,
                           .mirror = figure.mirrored ? puff_case::drift().layer() : Layer()};
  const auto positions = cloud.leftCols(figure.particles);
  const Eigen::VectorXd masses =
      Eigen::VectorXd::Constant(figure.particles, 1 / static_cast<double>(figure.particles));
  Eigen::ArrayXd fast =
      CellListKDE<Kernel>(options).estimate(positions, masses, line_of(figure)).values();
  const Eigen::ArrayXd direct =
      DirectKDE<Kernel>(options).estimate(positions, masses, line_of(figure)).values();
  const Eigen::ArrayXd linked = CellListKDE<Kernel, LinkedCells>(options)
                                    .estimate(positions, masses, line_of(figure).nodes())
                                    .values();
  exact &=
      (fast - direct).abs().max((linked - direct).abs()).maxCoeff() <= 1e-12 * direct.maxCoeff();
  return fast;
}

bool reproduce(validation::Table& table) {
  const std::vector<Eigen::Matrix3Xd> clouds = puff_case::six_clouds();
  Dispersion reference(puff_case::drift(), BoxCounter(), {.seed = 2});
  reference.release(Puff{.position = {0, 0, 1}, .mass = 1, .particles = 5'000'000});

  // For each figure and time, the curve's area and peak as fractions of the boxes'.
  Eigen::Array<double, 6, 6> parabolic_area;
  Eigen::Array<double, 6, 6> quadweight_area;
  Eigen::Array<double, 6, 6> parabolic_peak;
  bool exact = true;
  table.columns({"figure", "t", "x", "boxes", "epanechnikov", "quadweight"}, true);
  for (int t = 0; t < 6; ++t) {
    reference.advance_to(10 * (t + 1));
    for (int f = 0; f < 6; ++f) {
      const Eigen::ArrayXd boxes = reference.concentration(line_of(figures[f])).values();
      const Eigen::ArrayXd parabolic = curve<Epanechnikov>(figures[f], clouds[t], exact);
      const Eigen::ArrayXd quadweight = curve<Quadweight>(figures[f], clouds[t], exact);
      parabolic_area(f, t) = parabolic.sum() / boxes.sum();
      parabolic_peak(f, t) = parabolic.maxCoeff() / boxes.maxCoeff();
      quadweight_area(f, t) = quadweight.sum() / boxes.sum();
      for (int x = 0; x < boxes.size(); ++x) {
        table.row({1.0 * figures[f].number, reference.time(), 1.0 * x, boxes[x], parabolic[x],
                   quadweight[x]});
      }
    }
  }

  std::puts("The area under each curve over that of the boxes, at 10, 20 ... 60 s\n");
  for (int f = 0; f < 6; ++f) {
    std::printf("Figure %2d", figures[f].number);
    for (const auto& [name, areas] :
         {std::pair("Epanechnikov", parabolic_area), {"quadweight", quadweight_area}}) {
      std::printf("  %s", name);
      for (const double area : areas.row(f)) {
        std::printf(" %.2f", area);
      }
    }
    std::puts("");
  }

  int claims = 0;
  int held = 0;
  const auto claim = [&](const char* words, bool holds) {
    std::printf("%s  %s\n", holds ? "holds" : "FAILS", words);
    ++claims;
    held += holds ? 1 : 0;
  };
  const auto late_error = [](const auto& areas) { return (areas.tail(4) - 1).abs().mean(); };
  std::puts("");
  claim("4, 5: linked cells, the grid path and the direct sum are the same", exact);
  claim("6: at 1 m, the parabolic kernel is too low, and lower than the quadweight",
        (parabolic_area.row(1) < quadweight_area.row(1).min(1)).all());
  claim("7, 9: at 3 m from 30 s on, both areas are within 5% on average",
        std::max({late_error(parabolic_area.row(2)), late_error(quadweight_area.row(2)),
                  late_error(parabolic_area.row(4)), late_error(quadweight_area.row(4))}) < 0.05);
  claim("8: mirroring at least halves the parabolic kernel's error",
        late_error(parabolic_area.row(3)) < late_error(parabolic_area.row(1)) / 2);
  claim("10: at 10 s, a 6 m bandwidth makes the peak too low and the curve too wide",
        parabolic_peak(5, 0) < std::min(1.0, parabolic_area(5, 0)));
  claim("10: from 30 s on, both areas are within 5% on average",
        std::max(late_error(parabolic_area.row(5)), late_error(quadweight_area.row(5))) < 0.05);
  validation::result("%d of %d claims hold; with no mirror, the quadweight is %.0f%% low at 1 m",
                     held, claims, 100 * (1 - quadweight_area.row(1).tail(4).mean()));
  return held == claims;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, reproduce); }
