// The width of the plume behind a heated wire in grid turbulence, against Warhaft (1984) and
// Stapountzis and colleagues (1986). DIR holds warhaft_widths.csv and stapountzis_widths.csv.

#include <cmath>
#include <cstdio>
#include <vector>

#include <waft/waft.hpp>

#include "csv_file.hpp"
#include "report.hpp"

namespace {

/// In metres. Heat also spreads by molecular diffusion, which adds its own variance.
double width(const waft::GridTurbulence::Parameters& tunnel, double distance) {
  constexpr double diffusivity = 2.1e-5;
  waft::Dispersion model(waft::ThomsonDrift{waft::GridTurbulence(tunnel)}, waft::BoxCounter(),
                         {.seed = 1});
  model.release(waft::Puff{.position = {tunnel.distance, 0, 0}, .particles = 200'000});
  model.advance_to(distance / tunnel.speed);
  return std::sqrt(model.particles().positions().row(2).array().square().mean() +
                   2 * diffusivity * model.time());
}

bool check(validation::Table& table, const validation::Flags& flags) {
  const auto folder = validation::data_folder(flags, "line_source");
  table.columns({"source_over_M", "x_over_M", "measured_mm", "model_mm", "ratio"},
                flags.has("--out"));
  std::vector<double> logs;
  const auto compare = [&](const validation::CsvFile& file, std::size_t row, double mesh,
                           const waft::GridTurbulence::Parameters& tunnel) {
    const double meshes = file.number(row, "x_from_source_over_M");
    const double measured = file.number(row, "sigma_mm");
    const double model = 1000 * width(tunnel, meshes * mesh);
    table.row({tunnel.distance / mesh, meshes, measured, model, model / measured});
    logs.push_back(std::log(model / measured));
  };

  const validation::CsvFile warhaft(folder / "warhaft_widths.csv",
                                    {"source_x0_over_M", "x_from_source_over_M", "sigma_mm"});
  for (std::size_t row = 0; row < warhaft.rows(); ++row) {
    const double source = warhaft.number(row, "source_x0_over_M");
    compare(warhaft, row, 0.025,
            {.speed = 7,
             .sigma = 2.27 * std::pow(source, -0.7),
             .distance = 0.025 * source,
             .decay_exponent = 1.4});
  }
  const validation::CsvFile stapountzis(folder / "stapountzis_widths.csv",
                                        {"x_from_source_over_M", "sigma_mm"});
  for (std::size_t row = 0; row < stapountzis.rows(); ++row) {
    compare(
        stapountzis, row, 0.0254,
        {.speed = 4.35, .sigma = 0.0465 * 4.35, .distance = 19.3 * 0.0254, .decay_exponent = 1.43});
  }

  const Eigen::Map<Eigen::ArrayXd> all(logs.data(), std::ssize(logs));
  const double scatter = std::sqrt(all.square().mean());
  validation::result("%.2f of the measured on average; rms error %.0f%%; %td of %td within 25%%",
                     std::exp(all.mean()), 100 * scatter, ((all.exp() - 1).abs() <= 0.25).count(),
                     all.size());
  return scatter < 0.2;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, "[DIR]", check); }
