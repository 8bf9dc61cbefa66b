#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/points.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/per_axis.hpp>
#include <waft/core/solids.hpp>
#include <waft/estimators/concepts.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/mirror.hpp>
#include <waft/estimators/detail/wall_images.hpp>

namespace waft::detail {

template <class Estimator, class... Arguments>
concept Estimates = requires(const Estimator& estimator, const Arguments&... arguments) {
  estimator.estimate(arguments...);
};

/// Any estimator, with the optional operations that it lacks filled in. In three dimensions it
/// reads zero inside solids, and mirrors at their walls if they are `reflecting`. Only one that is
/// `Walled` has the code for that.
template <class Estimator, bool Walled = false>
class HostedEstimator {
  static constexpr bool mirrors_itself =
      requires(const Estimator& estimator) { estimator.within(Layer(), 1); };

 public:
  HostedEstimator(const Estimator& estimator, const Layer& layer, int threads, Solids solids = {},
                  bool reflecting = true)
      : estimator_(placed(estimator, layer, threads)),
        layer_(layer),
        solids_(std::move(solids)),
        reflecting_(reflecting) {}

  template <class Real, int D>
  static constexpr bool fits =
      requires(const Estimator& estimator, const Points<Real, D>& positions,
               const Masses<Real>& masses) { estimator.fitted(positions, masses, 1.0); };

  /// A copy that has made every choice that depends on the particles.
  template <class Real, int D>
  [[nodiscard]] HostedEstimator fitted(const Points<Real, D>& positions, const Masses<Real>& masses,
                                       double population) const {
    if constexpr (fits<Real, D>) {
      return {estimator_.fitted(positions, masses, population), layer_, all_threads, solids_,
              reflecting_};
    } else {
      return *this;
    }
  }

  /// A copy for some of a cloud's particles.
  [[nodiscard]] HostedEstimator part_of(const WholeCloud& whole) const {
    if constexpr (requires { estimator_.part_of(whole); }) {
      return {estimator_.part_of(whole), layer_, all_threads, solids_, reflecting_};
    } else {
      return *this;
    }
  }

  template <class Receptors>
  static constexpr bool has_reach = requires(
      const Estimator& estimator, const Receptors& receptors) { estimator.reach(receptors); };

  /// Not given, if the estimator does not say.
  template <class Receptors>
  [[nodiscard]] PerAxis reach(const Receptors& receptors) const {
    if constexpr (has_reach<Receptors>) {
      return estimator_.reach(receptors);
    } else {
      return {};
    }
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] Values<double> values(const Points<Real, D>& positions, const Masses<Real>& masses,
                                      const Receptors& receptors) const {
    if constexpr (Walled && D == 3) {
      if (!solids_.empty()) {
        return values_among_solids(positions, masses, receptors);
      }
    }
    return layer_values<Real, D>(positions, masses, receptors);
  }

 private:
  template <class Real, class Receptors>
  [[nodiscard]] Values<double> values_among_solids(const Points<Real, 3>& positions,
                                                   const Masses<Real>& masses,
                                                   const Receptors& receptors) const {
    const HostedEstimator settled =
        reach(receptors).given()
            ? *this
            : fitted<Real, 3>(positions, masses, static_cast<double>(positions.cols()));
    const auto [all, all_masses] = with_wall_images(Walls(reflecting_ ? solids_ : Solids(), layer_),
                                                    settled.reach(receptors), positions, masses);
    Values<double> found = settled.template layer_values<Real, 3>(all, all_masses, receptors);
    clear_inside(solids_, receptors, found);
    return found;
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] Values<double> layer_values(const Points<Real, D>& positions,
                                            const Masses<Real>& masses,
                                            const Receptors& receptors) const {
    if constexpr (mirrors_itself) {
      return own_values(positions, masses, receptors);
    } else {
      return values_with_images<D>(positions.template cast<double>(),
                                   masses.template cast<double>(), receptors);
    }
  }

  static Estimator placed(const Estimator& estimator, const Layer& layer, int threads) {
    if constexpr (mirrors_itself) {
      return estimator.within(layer, threads);
    } else {
      return estimator;
    }
  }

  /// A template that would take anything at all is not thought to know about grids.
  template <class Positions, class Weights, class Receptors>
  static consteval bool takes_grid() {
    if constexpr (Estimates<Estimator, Positions, Weights, Layer>) {
      return false;
    } else {
      return Estimates<Estimator, Positions, Weights, Receptors>;
    }
  }

  template <class Positions, class Weights, class Receptors>
  [[nodiscard]] Values<double> own_values(const Positions& positions, const Weights& masses,
                                          const Receptors& receptors) const {
    if constexpr (is_grid<Receptors> && !takes_grid<Positions, Weights, Receptors>()) {
      return own_values(positions, masses, receptors.nodes());
    } else {
      Values<double> values = widened(estimator_.estimate(positions, masses, receptors).values());
      if (values.size() != count_of(receptors)) {
        fail<RunFailed>("the estimator gave ", values.size(), " values for ", count_of(receptors),
                        " receptors");
      }
      return values;
    }
  }

  static Values<double> widened(Values<double>&& values) { return std::move(values); }

  template <class Derived>
  static Values<double> widened(const Eigen::DenseBase<Derived>& values) {
    return values.derived().template cast<double>();
  }

  template <int D, class Receptors>
  [[nodiscard]] Values<double> values_with_images(const Points<double, D>& positions,
                                                  const Masses<double>& masses,
                                                  const Receptors& receptors) const {
    const int copies = 1 + (layer_.has_ground() ? 1 : 0) + (layer_.has_lid() ? 1 : 0);
    const Index count = positions.cols();
    PointMatrix<double, D> all(D, copies * count);
    Eigen::VectorXd all_masses(copies * count);
    for (int copy = 0; copy < copies; ++copy) {
      all.middleCols(copy * count, count) = positions;
      all_masses.segment(copy * count, count) = masses;
    }
    Index first = 0;
    for (const double surface : {layer_.ground, layer_.lid}) {
      if (is_finite(surface)) {
        first += count;
        all.row(D - 1).segment(first, count) = 2 * surface - positions.row(D - 1).array();
      }
    }
    Values<double> values = own_values(all, all_masses, receptors);

    // A reach that is not given is 1 m, which is enough for the strip below a roughness length.
    clear_outside(readable_heights(layer_, reach(receptors).template in<1>()[0]), receptors,
                  values);
    return values;
  }

  Estimator estimator_;
  Layer layer_;
  Solids solids_;
  bool reflecting_;
};

}  // namespace waft::detail
