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

#include <Eigen/Core>

#include <waft/core/detail/fourier.hpp>
#include <waft/core/layer.hpp>
#include <waft/kernels/detail/kernel_spectrum.hpp>

namespace waft::detail {

/// Weighted points. Their coordinates fill the first rows, and the last of those is a height above
/// a surface if `mirrored`.
struct WeightedSample {
  Eigen::Matrix3Xd points;
  Eigen::ArrayXd weights;
  int dimensions = 3;
  bool mirrored = false;
  double depth = 0;  ///< to a second surface, if there is one
};

class ErrorEstimate {
 public:
  /// The lattice resolves widths from about half of `widths` upwards.
  ErrorEstimate(const WeightedSample& sample, const Eigen::Array3d& widths, int threads) {
    const int vertical = sample.dimensions - 1;
    shape_.head(sample.dimensions) = std::array<Index, 3>{2048, 256, 64}[vertical];
    // Each axis has its own cells to a width, or a sheared cloud would wrap round onto itself.
    period_ = widths / Eigen::Array3d(1.4, 1.65, 1.95) * shape_.cast<double>();
    if (sample.depth > 0) {
      // Then the images in the second surface wrap round onto those in the first.
      period_[vertical] = 2 * sample.depth / std::ceil(2 * sample.depth / period_[vertical]);
    }
    modes_ = shape_ / 2 + 1;
    separate(Spectrum(binned(sample), shape_, threads), sample);
  }

  [[nodiscard]] Eigen::Array3d least_widths() const {
    return 0.8 * period_ / shape_.cast<double>();
  }

  double operator()(const KernelSpectrum& kernel, const Eigen::Array3d& widths) const {
    const Eigen::Array3d unit = (2 * std::numbers::pi * widths / period_).square();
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
    const auto add = [&](const Eigen::Array3d& point, double weight) {
      const Eigen::Array3d turns = (point / period_).min(1e15).max(-1e15);
      const Eigen::Array3d place = (turns - turns.floor()) * shape_.cast<double>();
      const Spectrum::Shape low = place.cast<Index>();
      const Eigen::Array3d beyond = place - low.cast<double>();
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
    for (Index i = 0; i < sample.weights.size(); ++i) {
      Eigen::Array3d point = sample.points.col(i);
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
      for (Index i = 0; i < sample.weights.size(); ++i) {
        const double turns =
            std::clamp(2 * sample.points(vertical, i) / period_[vertical], -1e12, 1e12);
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
    std::array<Eigen::ArrayXd, 3> passed;
    std::array<Eigen::ArrayXd, 3> white;
    for (int axis = 0; axis < 3; ++axis) {
      const auto last = static_cast<double>(modes_[axis] - 1);
      const Eigen::ArrayXd angle = Eigen::ArrayXd::LinSpaced(modes_[axis], 0, last).max(1e-9) *
                                   (std::numbers::pi / static_cast<double>(shape_[axis]));
      passed[axis] = (angle.sin() / angle).square().square();
      white[axis] = 1 - 2.0 / 3 * angle.sin().square();
    }
    const double own = sample.weights.square().sum() * (sample.mirrored ? 2 : 1);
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

  Spectrum::Shape shape_ = Spectrum::Shape::Ones();
  Spectrum::Shape modes_;
  Eigen::Array3d period_;
  Eigen::ArrayXd signal_;
  Eigen::ArrayXd noise_;
};

/// Walks downhill from `widths`, one axis at a time, in ever smaller steps and within the bounds.
template <class Error>
Eigen::Array3d descend(const Error& error, Eigen::Array3d widths, const Eigen::Array3d& least,
                       const Eigen::Array3d& most) {
  double lowest = error(widths);
  for (const double step : {1.4, 1.12, 1.04}) {
    for (bool moved = true; moved;) {
      moved = false;
      for (int move = 0; move < 6; ++move) {
        const int axis = move / 2;
        Eigen::Array3d trial = widths;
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
inline Eigen::Array3d cross_validated(const WeightedSample& sample, const KernelSpectrum& kernel,
                                      Eigen::Array3d widths, const Eigen::Array3d& least,
                                      const Eigen::Array3d& most, int threads) {
  for (int round = 0; round < 12; ++round) {
    const ErrorEstimate estimate(sample, widths, threads);
    const Eigen::Array3d laid = widths;
    widths = descend([&](const Eigen::Array3d& trial) { return estimate(kernel, trial); }, widths,
                     least.max(estimate.least_widths().min(laid)), most.min(4 * laid));
    if ((widths > 0.65 * laid && widths < 2 * laid).all()) {
      break;
    }
  }
  return widths;
}

}  // namespace waft::detail
