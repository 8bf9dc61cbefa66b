#pragma once

#include <complex>
#include <numbers>

#include <Eigen/Core>
#include <unsupported/Eigen/FFT>

#include <waft/core/detail/fourier.hpp>

namespace waft::detail {

/// The discrete Fourier transform of one length, in n log n operations whatever its factors. A
/// length with a large prime factor becomes a convolution of a quick length (Bluestein 1970).
class AnyLengthFourier {
 public:
  explicit AnyLengthFourier(Index length) : length_(length), result_(length) {
    Index rest = length;
    for (Index factor = 2; factor < 20; ++factor) {
      while (rest % factor == 0) {
        rest /= factor;
      }
    }
    if (rest == 1) {
      return;
    }
    const Index padded = quick_length(2 * length - 1);
    chirp_.resize(length);
    wide_.setZero(padded);
    for (Index n = 0; n < length; ++n) {
      const auto turns = static_cast<double>(n * n % (2 * length)) / static_cast<double>(length);
      chirp_[n] = std::polar(1.0, -std::numbers::pi * turns);
      wide_[n] = wide_[(padded - n) % padded] = std::conj(chirp_[n]);
    }
    filter_.resize(padded);
    result_.resize(padded);
    fft_.fwd(filter_.data(), wide_.data(), padded);
  }

  /// In place: X(k) = Σ x(n) exp(-2πi k n / length).
  void operator()(Eigen::ArrayXcd& line) {
    if (chirp_.size() == 0) {
      fft_.fwd(result_.data(), line.data(), length_);
      line.swap(result_);
      return;
    }
    wide_.setZero();
    wide_.head(length_) = line * chirp_;
    fft_.fwd(result_.data(), wide_.data(), wide_.size());
    result_ *= filter_;
    fft_.inv(wide_.data(), result_.data(), wide_.size());
    line = wide_.head(length_) * chirp_;
  }

 private:
  Index length_;
  Eigen::FFT<double> fft_;
  Eigen::ArrayXcd result_;
  Eigen::ArrayXcd chirp_;
  Eigen::ArrayXcd filter_;
  Eigen::ArrayXcd wide_;
};

/// X(k) = Σ x(n) cos(π k (n + 1/2) / length), and its inverse, by one Fourier transform of the same
/// length (Makhoul 1980). A complex line carries two real ones. The length is at least 2.
class CosineTransform {
 public:
  explicit CosineTransform(Index length)
      : length_(length), fourier_(length), shifts_(length), work_(length) {
    for (Index k = 0; k < length; ++k) {
      shifts_[k] = std::polar(
          1.0, -std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * length));
    }
  }

  void forward(Eigen::ArrayXcd& line) {
    for (Index n = 0; n < length_; ++n) {
      work_[folded(n)] = line[n];
    }
    fourier_(work_);
    for (Index k = 0; k < length_; ++k) {
      line[k] = 0.5 * (shifts_[k] * work_[k] + std::conj(shifts_[k]) * work_[opposite(k)]);
    }
  }

  void inverse(Eigen::ArrayXcd& line) {
    // The forward transform of reversed frequencies is the inverse one.
    work_[0] = line[0];
    for (Index k = 1; k < length_; ++k) {
      work_[length_ - k] =
          std::conj(shifts_[k]) * (line[k] - std::complex(0.0, 1.0) * line[length_ - k]);
    }
    fourier_(work_);
    for (Index n = 0; n < length_; ++n) {
      line[n] = work_[folded(n)] / static_cast<double>(length_);
    }
  }

 private:
  /// The even places go up from the start, and the odd ones down from the end.
  [[nodiscard]] Index folded(Index n) const { return n % 2 == 0 ? n / 2 : length_ - 1 - n / 2; }
  [[nodiscard]] Index opposite(Index k) const { return k == 0 ? 0 : length_ - k; }

  Index length_;
  AnyLengthFourier fourier_;
  Eigen::ArrayXcd shifts_;
  Eigen::ArrayXcd work_;
};

}  // namespace waft::detail
