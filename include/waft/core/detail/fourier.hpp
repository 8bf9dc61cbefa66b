#pragma once

// The discrete Fourier transform of a real, periodic lattice in up to three dimensions.

#include <complex>
#include <vector>

#include <Eigen/Core>
#include <unsupported/Eigen/FFT>

#include <waft/core/detail/parallel.hpp>

namespace waft::detail {

/// The least length from `least` up that transforms quickly: four times a product of 2, 3 and 5.
inline Index quick_length(Index least) {
  for (Index quarter = divide_up(least, 4);; ++quarter) {
    Index rest = quarter;
    for (const Index factor : {2, 3, 5}) {
      while (rest % factor == 0) {
        rest /= factor;
      }
    }
    if (rest == 1) {
      return 4 * quarter;
    }
  }
}

/// The first axis is fastest, and its length is even. Its negative frequencies are left out, since
/// they mirror the rest. An axis that is not used has one node.
class Spectrum {
 public:
  using Shape = Eigen::Array<Index, 3, 1>;

  Spectrum(const Eigen::ArrayXd& lattice, const Shape& shape, int threads)
      : length_(shape[0]), shape_(shape[0] / 2 + 1, shape[1], shape[2]), modes_(shape_.prod()) {
    for_each_line(0, threads, [&](Transform& transform, Index line) {
      transform.fft.fwd(&modes_[line * shape_[0]], &lattice[line * length_], length_);
    });
    along_others(false, threads);
  }

  /// Calls `visit(mode, i, j, k)`, with the number of whole waves along each axis, without sign.
  template <class Visit>
  void for_each_mode(const Visit& visit) {
    std::complex<double>* mode = modes_.data();
    for (Index k = 0; k < shape_[2]; ++k) {
      for (Index j = 0; j < shape_[1]; ++j) {
        for (Index i = 0; i < shape_[0]; ++i) {
          visit(*mode++, i, std::min(j, shape_[1] - j), std::min(k, shape_[2] - k));
        }
      }
    }
  }

  /// Transforms back into `lattice`, and uses up the spectrum.
  void invert_into(Eigen::ArrayXd& lattice, int threads) && {
    along_others(true, threads);
    for_each_line(0, threads, [&](Transform& transform, Index line) {
      transform.fft.inv(&lattice[line * length_], &modes_[line * shape_[0]], length_);
    });
  }

 private:
  struct Transform {
    Eigen::FFT<double> fft{Eigen::FFT<double>::impl_type(), Eigen::FFT<double>::HalfSpectrum};
    std::vector<std::complex<double>> from;
    std::vector<std::complex<double>> to;
  };

  template <class Work>
  void for_each_line(int axis, int threads, const Work& work) const {
    const Blocks lines{shape_.prod() / shape_[axis], divide_up(8192, shape_[axis])};
    std::vector<Transform> transforms(team_size(threads, lines.count()));
    parallel_for(lines.count(), threads, [&](Index block, int worker) {
      for (Index line = lines[block].begin; line < lines[block].end; ++line) {
        work(transforms[worker], line);
      }
    });
  }

  void along_others(bool inverse, int threads) {
    for (int axis = 1; axis < 3; ++axis) {
      const Index length = shape_[axis];
      const Index stride = shape_[0] * (axis == 2 ? shape_[1] : 1);
      if (length == 1) {
        continue;
      }
      for_each_line(axis, threads, [&](Transform& transform, Index line) {
        std::complex<double>* modes = &modes_[line / stride * stride * length + line % stride];
        transform.from.resize(length);
        transform.to.resize(length);
        for (Index n = 0; n < length; ++n) {
          transform.from[n] = modes[n * stride];
        }
        if (inverse) {
          transform.fft.inv(transform.to.data(), transform.from.data(), length);
        } else {
          transform.fft.fwd(transform.to.data(), transform.from.data(), length);
        }
        for (Index n = 0; n < length; ++n) {
          modes[n * stride] = transform.to[n];
        }
      });
    }
  }

  Index length_;
  Shape shape_;
  Buffer<std::complex<double>> modes_;
};

}  // namespace waft::detail
