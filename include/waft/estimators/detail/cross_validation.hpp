#pragma once

// Least-squares cross-validation of a kernel's width, in Fourier space.
//
// Up to a constant, the integrated squared error of a kernel with the response K(k) is
//
//     Σ (K² - 2K) signal(k) + K² noise(k)
//
// The noise is what each particle adds to the cloud's power spectrum by itself, and the signal is
// the rest. Particles are wrapped round a small periodic lattice, which samples the spectrum of a
// cloud of any extent in fixed memory.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/fourier.hpp>
#include <waft/kernels/detail/kernel_spectrum.hpp>

namespace waft::detail {

/// A standard deviation along each axis.
using Widths = std::array<double, 3>;

/// Weighted points. Their coordinates fill the first rows, and the last of those is a height above
/// a surface if `mirrored`.
struct WeightedSample {
  std::vector<std::array<double, 3>> points;
  std::vector<double> weights;
  int dimensions = 3;
  bool mirrored = false;
  double depth = 0;  ///< to a second surface, if there is one

  [[nodiscard]] double sum_of_squared_weights() const {
    return std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
  }
};

class ErrorEstimate {
 public:
  /// The lattice resolves widths from about half of `widths` upwards.
  ErrorEstimate(const WeightedSample& sample, const Widths& widths, int threads) {
    const int vertical = sample.dimensions - 1;
    for (int axis = 0; axis < 3; ++axis) {
      shape_[axis] = axis <= vertical ? std::array<Index, 3>{2048, 256, 64}[vertical] : 1;
      modes_[axis] = shape_[axis] / 2 + 1;
      // Each axis has its own cells to a width, or a sheared cloud would wrap round onto itself.
      period_[axis] =
          widths[axis] / std::array{1.4, 1.65, 1.95}[axis] * static_cast<double>(shape_[axis]);
    }
    if (sample.depth > 0) {
      // Then the images in the second surface wrap round onto those in the first.
      period_[vertical] = 2 * sample.depth / std::ceil(2 * sample.depth / period_[vertical]);
    }
    separate(Spectrum(binned(sample), shape_, threads), sample);
  }

  [[nodiscard]] double least_width(int axis) const {
    return 0.8 * period_[axis] / static_cast<double>(shape_[axis]);
  }

  double operator()(const KernelSpectrum& kernel, const Widths& widths) const {
    std::array<double, 3> unit{};
    for (int axis = 0; axis < 3; ++axis) {
      unit[axis] = std::pow(2 * std::numbers::pi * widths[axis] / period_[axis], 2);
    }
    double error = 0;
    for (Index k = 0; k < modes_[2]; ++k) {
      for (Index j = 0; j < modes_[1]; ++j) {
        const double rest =
            unit[2] * static_cast<double>(k * k) + unit[1] * static_cast<double>(j * j);
        for (Index i = 0, mode = (k * modes_[1] + j) * modes_[0]; i < modes_[0]; ++i, ++mode) {
          const double k_squared = rest + unit[0] * static_cast<double>(i * i);
          if (k_squared >= KernelSpectrum::limit) {
            break;
          }
          const double response = kernel.response(k_squared);
          error += response * ((response - 2) * signal_[mode] + response * noise_[mode]);
        }
      }
    }
    return error;
  }

 private:
  /// Shares each point linearly among the nodes round it.
  [[nodiscard]] Eigen::ArrayXd binned(const WeightedSample& sample) const {
    Eigen::ArrayXd lattice = Eigen::ArrayXd::Zero(shape_.prod());
    const auto add = [&](const std::array<double, 3>& point, double weight) {
      std::array<Index, 3> low{};
      std::array<double, 3> beyond{};
      for (int axis = 0; axis < 3; ++axis) {
        const double turns = std::clamp(point[axis] / period_[axis], -1e15, 1e15);
        const double place = (turns - std::floor(turns)) * static_cast<double>(shape_[axis]);
        low[axis] = static_cast<Index>(place);
        beyond[axis] = place - static_cast<double>(low[axis]);
      }
      for (int corner = 0; corner < 1 << sample.dimensions; ++corner) {
        Index node = 0;
        double share = weight;
        for (int axis = sample.dimensions - 1; axis >= 0; --axis) {
          const int up = (corner >> axis) & 1;
          node = node * shape_[axis] + ((low[axis] + up) & (shape_[axis] - 1));
          share *= up == 1 ? beyond[axis] : 1 - beyond[axis];
        }
        lattice[node] += share;
      }
    };
    for (Index i = 0; i < std::ssize(sample.weights); ++i) {
      std::array point = sample.points[i];
      add(point, sample.weights[i]);
      if (sample.mirrored) {
        point[sample.dimensions - 1] *= -1;
        add(point, sample.weights[i]);
      }
    }
    return lattice;
  }

  /// What a particle and its own image add to the power of each vertical mode, over all particles.
  [[nodiscard]] Eigen::ArrayXd image_power(const WeightedSample& sample) const {
    const int vertical = sample.dimensions - 1;
    Eigen::ArrayXd power = Eigen::ArrayXd::Zero(modes_[vertical]);
    if (sample.mirrored) {
      Eigen::ArrayXd gaps = Eigen::ArrayXd::Zero(8 * shape_[vertical]);
      for (Index i = 0; i < std::ssize(sample.weights); ++i) {
        const double turns =
            std::clamp(2 * sample.points[i][vertical] / period_[vertical], -1e12, 1e12);
        gaps[std::lround(turns * static_cast<double>(gaps.size())) & (gaps.size() - 1)] +=
            2 * sample.weights[i] * sample.weights[i];
      }
      Spectrum(gaps, {gaps.size(), 1, 1}, 1)
          .for_each_mode([&](auto mode, Index i, Index /*j*/, Index /*k*/) {
            if (i < power.size()) {
              power[i] = mode.real();
            }
          });
    }
    return power;
  }

  /// Undoes the binning, and folds together the modes that differ only in sign.
  void separate(Spectrum spectrum, const WeightedSample& sample) {
    // Linear binning multiplies the signal's power by sinc⁴, and white noise by 1 - (2/3) sin².
    std::array<std::vector<double>, 3> passed;
    std::array<std::vector<double>, 3> white;
    for (int axis = 0; axis < 3; ++axis) {
      for (Index mode = 0; mode < modes_[axis]; ++mode) {
        const double angle = std::max(static_cast<double>(mode), 1e-9) * std::numbers::pi /
                             static_cast<double>(shape_[axis]);
        passed[axis].push_back(std::pow(std::sin(angle) / angle, 4));
        white[axis].push_back(1 - 2.0 / 3 * std::pow(std::sin(angle), 2));
      }
    }
    const double own = sample.sum_of_squared_weights() * (sample.mirrored ? 2 : 1);
    const Eigen::ArrayXd image = image_power(sample);

    signal_ = noise_ = Eigen::ArrayXd::Zero(modes_.prod());
    spectrum.for_each_mode([&](const std::complex<double>& mode, Index i, Index j, Index k) {
      const double copies = i == 0 || i == modes_[0] - 1 ? 1 : 2;
      const double mirrored = image[std::array{i, j, k}[sample.dimensions - 1]];
      const double signal = (std::norm(mode) - own * white[0][i] * white[1][j] * white[2][k]) /
                            (passed[0][i] * passed[1][j] * passed[2][k]);
      const Index folded = (k * modes_[1] + j) * modes_[0] + i;
      signal_[folded] += copies * (signal - mirrored);
      noise_[folded] += copies * (own + mirrored);
    });
  }

  Spectrum::Shape shape_;
  Spectrum::Shape modes_;
  std::array<double, 3> period_{};
  Eigen::ArrayXd signal_;
  Eigen::ArrayXd noise_;
};

/// Walks downhill from `widths`, one axis at a time, in ever smaller steps and within the bounds.
template <class Error>
Widths descend(const Error& error, Widths widths, const Widths& least, const Widths& most) {
  double lowest = error(widths);
  for (const double step : {1.4, 1.12, 1.04}) {
    for (bool moved = true; moved;) {
      moved = false;
      for (int move = 0; move < 6; ++move) {
        const int axis = move / 2;
        Widths trial = widths;
        trial[axis] = std::clamp(move % 2 == 0 ? trial[axis] * step : trial[axis] / step,
                                 least[axis], most[axis]);
        if (const double there = trial[axis] == widths[axis] ? lowest : error(trial);
            there < lowest) {
          lowest = there;
          widths = trial;
          moved = true;
        }
      }
    }
  }
  return widths;
}

/// The widths with the least estimated error, from `least` to `most`. The lattice is laid again
/// while the answer lies at the edge of what it resolves.
inline Widths cross_validated(const WeightedSample& sample, const KernelSpectrum& kernel,
                              Widths widths, const Widths& least, const Widths& most, int threads) {
  for (int round = 0; round < 12; ++round) {
    const ErrorEstimate estimate(sample, widths, threads);
    const Widths laid = widths;
    Widths low{};
    Widths high{};
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::max(least[axis], std::min(estimate.least_width(axis), laid[axis]));
      high[axis] = std::min(most[axis], 4 * laid[axis]);
    }
    widths =
        descend([&](const Widths& trial) { return estimate(kernel, trial); }, widths, low, high);
    const auto settled = [&](int axis) {
      return widths[axis] > 0.65 * laid[axis] && widths[axis] < 2 * laid[axis];
    };
    if (settled(0) && settled(1) && settled(2)) {
      break;
    }
  }
  return widths;
}

}  // namespace waft::detail
