#pragma once

#include <numbers>

#include <waft/core/math.hpp>

namespace waft::detail {

/// The gamma variate of shape j + 1 that has the same rank as a unit normal, for whole j up to
/// `most`. It is distributed as the sum of j + 1 exponential variates, and takes one random number.
///
/// It solves x - ln(1 + x + ... + x^j / j!) = -ln(the normal's upper tail). The left side is
/// convex, so Newton's method converges from any positive start.
template <Number T>
T gamma_variate(const T& j, int most, const T& normal) {
  const T tail = T(0.5) * math::erfc(math::abs(normal) * T(1 / std::numbers::sqrt2));
  const T lower = math::select(normal < T(0.0), tail, T(1.0) - tail);
  const T target = math::select(lower < T(1e-4), lower + T(0.5) * lower * lower,
                                -math::log(math::select(normal < T(0.0), T(1.0) - tail, tail)));

  // The start is Wilson and Hilferty's (1931) cube, or a lower bound that is close for a small x.
  const T shape = j + T(1.0);
  T factorial(1.0);
  for (int n = 2; n <= most + 1; ++n) {
    factorial *= math::select(T(n) <= shape, T(n), 1.0);
  }
  const T least = math::exp(math::log(lower * factorial) / shape);
  const T scale = T(1.0 / 3) / math::sqrt(shape);
  const T root = T(1.0) + scale * (normal - scale);
  T x = math::max(shape * root * root * root, least);

  for (int round = 0; round < 3 + most / 5; ++round) {
    T last(1.0);
    T sum(1.0);
    for (int n = 1; n <= most; ++n) {
      const auto wanted = T(n) <= j;
      last = math::select(wanted, last * x * T(1.0 / n), last);
      sum += math::select(wanted, last, 0.0);
    }
    x = math::max(x - (x - math::log(sum) - target) * sum / last, least);
  }
  return x;
}

}  // namespace waft::detail
