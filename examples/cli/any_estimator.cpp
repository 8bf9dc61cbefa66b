#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "any_estimator.hpp"
#include "choices.hpp"

namespace cli {

namespace {

/// The kernels behind one type, so that each estimator is compiled once.
class AnyKernel {
 public:
  explicit AnyKernel(std::string_view name)
      : kind_(static_cast<Kind>(choose(
            "kernel", name,
            {"epanechnikov", "biweight", "triweight", "quadweight", "beta-spline", "gaussian"}))) {}

  template <waft::Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return visit([&](const auto& kernel) { return kernel.shape(s_squared); });
  }

  [[nodiscard]] double support() const {
    return visit([](const auto& kernel) { return waft::kernel_support(kernel); });
  }

  [[nodiscard]] double normalisation(int dimensions) const {
    return visit(
        [=](const auto& kernel) { return waft::kernel_normalisation(kernel, dimensions); });
  }

  [[nodiscard]] bool is_quadweight() const { return kind_ == Kind::quadweight; }

 private:
  enum class Kind : std::uint8_t {
    epanechnikov,
    biweight,
    triweight,
    quadweight,
    spline,
    gaussian
  };

  template <class Use>
  [[nodiscard]] std::invoke_result_t<Use, waft::Quadweight> visit(const Use& use) const {
    switch (kind_) {
      case Kind::epanechnikov:
        return use(waft::Epanechnikov());
      case Kind::biweight:
        return use(waft::Polyweight<2>());
      case Kind::triweight:
        return use(waft::Polyweight<3>());
      case Kind::quadweight:
        return use(waft::Quadweight());
      case Kind::spline:
        return use(waft::BetaSpline());
      default:
        return use(waft::TruncatedGaussian());
    }
  }

  Kind kind_;
};

template <class Estimator>
AnyEstimator erased(Estimator estimator);

template <class Estimator>
class Erased final : public AnyEstimator::Interface {
  using Points = AnyEstimator::Points;
  using Masses = AnyEstimator::Masses;

 public:
  explicit Erased(Estimator estimator) : estimator_(std::move(estimator)) {}

  [[nodiscard]] waft::Field<> estimate(const Points& positions, const Masses& masses,
                                       const waft::Grid<3>& grid) const override {
    return waft::Field<>(estimator_.estimate(positions, masses, grid).values());
  }

  [[nodiscard]] waft::Field<> estimate(const Points& positions, const Masses& masses,
                                       const Points& receptors) const override {
    return estimator_.estimate(positions, masses, receptors);
  }

  [[nodiscard]] waft::PerAxis reach(const waft::Grid<3>* grid) const override {
    if constexpr (requires { estimator_.reach(*grid); }) {
      return grid != nullptr ? estimator_.reach(*grid) : estimator_.reach(Eigen::Matrix3Xd());
    } else {
      return {};
    }
  }

  [[nodiscard]] waft::PerAxis bandwidth() const override {
    if constexpr (requires { estimator_.bandwidth(); }) {
      return estimator_.bandwidth();
    } else {
      return {};
    }
  }

  [[nodiscard]] AnyEstimator within(const waft::Layer& layer, int threads) const override {
    return erased(estimator_.within(layer, threads));
  }

  [[nodiscard]] AnyEstimator fitted(const Points& positions, const Masses& masses,
                                    double population) const override {
    if constexpr (requires { estimator_.fitted(positions, masses, population); }) {
      return erased(estimator_.fitted(positions, masses, population));
    } else {
      return erased(estimator_);
    }
  }

 private:
  Estimator estimator_;
};

template <class Estimator>
AnyEstimator erased(Estimator estimator) {
  return AnyEstimator(std::make_shared<Erased<Estimator>>(std::move(estimator)));
}

AnyEstimator chosen(const Smoothing& smoothing) {
  enum Method : std::uint8_t { cell_list, direct, binned, adaptive, box };
  const std::size_t method = choose("estimator", smoothing.estimator,
                                    {"cell-list", "direct", "binned", "adaptive", "box"});
  const AnyKernel kernel(smoothing.kernel);
  if (method == adaptive && smoothing.bandwidth.given()) {
    fail("the adaptive estimator gives each particle its own bandwidth; set neighbours instead");
  }
  if (method != adaptive && smoothing.neighbours != 0) {
    fail("only the adaptive estimator counts neighbours");
  }
  const waft::KDEOptions options{.bandwidth = smoothing.bandwidth};
  switch (method) {
    case direct:
      return erased(waft::DirectKDE(options, kernel));
    case binned:
      return erased(waft::BinnedKDE(options, kernel));
    case adaptive:
      return erased(waft::AdaptiveKDE({.neighbours = smoothing.neighbours}, kernel));
    case box:
      return erased(waft::BoxCounter({.size = smoothing.bandwidth}));
    default:
      // The usual choice has a loop of its own, with no branch in it.
      return kernel.is_quadweight() ? erased(waft::CellListKDE<waft::Quadweight>(options))
                                    : erased(waft::CellListKDE(options, kernel));
  }
}

}  // namespace

AnyEstimator::AnyEstimator(const Smoothing& smoothing) : AnyEstimator(chosen(smoothing)) {}

}  // namespace cli
