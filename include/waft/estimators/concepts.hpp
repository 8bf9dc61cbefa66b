#pragma once

#include <concepts>

#include <Eigen/Core>

namespace waft {

/// Turns particles into concentrations. `estimate(positions, masses, receptors)` takes one point to
/// a column, with height last, and gives something whose `values()` has one number for each
/// receptor, such as a `Field`.
///
/// Optional:
///   - `estimate(positions, masses, grid)`. Without an overload that names `Grid`, a grid's nodes
///     are passed as receptors.
///   - `within(layer, threads)`, a copy that mirrors at the layer's surfaces. Without it,
///     `Dispersion` adds one image of each particle for each surface.
///   - `reach(receptors)`, the `PerAxis` distance beyond which a particle adds nothing. It lets a
///     steady plume sample only near the receptors, and finely enough.
///   - `fitted(positions, masses, population)`, a copy whose smoothing is settled from particles
///     that are a fair sample of `population`. An estimator that chooses its smoothing needs it for
///     steady plumes, standard errors and several ranks, which add up the fields of batches.
template <class E, class Real = double, int D = 3>
concept ConcentrationEstimator =
    requires(const E& estimator, const Eigen::Matrix<Real, D, Eigen::Dynamic>& positions,
             const Eigen::Matrix<Real, Eigen::Dynamic, 1>& masses,
             const Eigen::Matrix<double, D, Eigen::Dynamic>& receptors) {
      { estimator.estimate(positions, masses, receptors).values()[0] } -> std::convertible_to<Real>;
    };

}  // namespace waft
