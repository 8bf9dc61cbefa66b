// Homogeneous turbulence decays in a calm box. Without production, Pope's models give
// ⟨ω⟩ = ω0 / g and k = k0 g^(-1/Cω2), with g = 1 + Cω2 ω0 t.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <waft/downscaling/downscaling.hpp>

#include "report.hpp"

namespace {

using namespace waft;

bool check(validation::Table& table, const validation::Flags& flags) {
  const double tke = flags.positive("--tke", 1);
  const double frequency = flags.positive("--frequency", 0.1);
  const double end = flags.positive("--time", 100);
  const double destruction = PopeModel().destruction;

  // The eddies grow to be twice as large as a cell, and the particles mix from cell to cell.
  const double sigma = std::sqrt(2 * tke / 3);
  const double growth = std::pow(1 + destruction * frequency * end, 1 - 0.5 / destruction);
  const double side = 3 * growth * std::sqrt(tke) / frequency;
  Downscaler box(
      HomogeneousTurbulence({.sigma = {sigma, sigma, sigma}, .dissipation = tke * frequency}),
      {.high = {side, side, side}, .shape = {6, 6, 6}, .particles_per_cell = 2000});

  table.columns({"t", "k", "omega"});
  double tke_error = 0;
  double frequency_error = 0;
  constexpr int intervals = 20;
  for (int n = 0; n <= intervals; ++n) {
    box.advance_to(n == intervals ? end : end * n / intervals);
    const FlowArrays flow = box.arrays();
    const double k = flow.tke().mean();
    const double omega = (flow.dissipation / flow.tke()).mean();
    table.row({box.time(), k, omega});
    const double g = 1 + destruction * frequency * box.time();
    tke_error = std::max(tke_error, std::abs(k / tke * std::pow(g, 1 / destruction) - 1));
    frequency_error = std::max(frequency_error, std::abs(omega / frequency * g - 1));
  }
  validation::result("within %.1f%% in k and %.1f%% in ω", 100 * tke_error, 100 * frequency_error);
  return tke_error < 0.03 && frequency_error < 0.03;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv, "[--tke K] [--frequency W] [--time T]", check);
}
