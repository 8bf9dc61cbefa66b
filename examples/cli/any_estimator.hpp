// An estimator that is chosen at run time.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include <waft/waft.hpp>

namespace cli {

struct Smoothing {
  std::string estimator = "cell-list";
  std::string kernel = "quadweight";
  waft::PerAxis bandwidth = {};  ///< or a box's sides
  int neighbours = 0;
};

/// It has all the optional operations, so `Dispersion` is compiled once for every choice.
class AnyEstimator {
 public:
  using Points = Eigen::Ref<const Eigen::Matrix3Xd>;
  using Masses = Eigen::Ref<const Eigen::VectorXd>;

  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual waft::Field<> estimate(const Points& positions, const Masses& masses,
                                                 const waft::Grid<3>& grid) const = 0;
    [[nodiscard]] virtual waft::Field<> estimate(const Points& positions, const Masses& masses,
                                                 const Points& receptors) const = 0;
    [[nodiscard]] virtual waft::PerAxis reach(const waft::Grid<3>* grid) const = 0;
    [[nodiscard]] virtual waft::PerAxis bandwidth() const = 0;
    [[nodiscard]] virtual AnyEstimator within(const waft::Layer& layer, int threads) const = 0;
    [[nodiscard]] virtual AnyEstimator fitted(const Points& positions, const Masses& masses,
                                              double population) const = 0;
  };

  explicit AnyEstimator(const Smoothing& smoothing);
  explicit AnyEstimator(std::shared_ptr<const Interface> inner) : inner_(std::move(inner)) {}

  [[nodiscard]] waft::Field<> estimate(const Points& positions, const Masses& masses,
                                       const waft::Grid<3>& grid) const {
    return inner_->estimate(positions, masses, grid);
  }

  [[nodiscard]] waft::Field<> estimate(const Points& positions, const Masses& masses,
                                       const Points& receptors) const {
    return inner_->estimate(positions, masses, receptors);
  }

  [[nodiscard]] waft::PerAxis reach(const waft::Grid<3>& grid) const {
    return inner_->reach(&grid);
  }
  [[nodiscard]] waft::PerAxis reach(const Points& /*receptors*/) const {
    return inner_->reach(nullptr);
  }

  /// Not given, unless it has one bandwidth for all particles and knows it.
  [[nodiscard]] waft::PerAxis bandwidth() const { return inner_->bandwidth(); }

  [[nodiscard]] AnyEstimator within(const waft::Layer& layer, int threads) const {
    return inner_->within(layer, threads);
  }

  [[nodiscard]] AnyEstimator fitted(const Points& positions, const Masses& masses,
                                    double population) const {
    return inner_->fitted(positions, masses, population);
  }

 private:
  std::shared_ptr<const Interface> inner_;
};

}  // namespace cli
