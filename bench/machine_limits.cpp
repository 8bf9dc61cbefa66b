// What one core can do at most, to set the library's loops against.

#include <array>
#include <cstdio>
#include <vector>

#include <waft/core/detail/simd.hpp>

#include "ratios.hpp"

namespace {

using T = waft::detail::Batch<double>;

/// Applies `operation` to twelve independent vectors, over and over, and counts the vectors.
template <class Operation>
double repeat(const Operation& operation) {
  constexpr int chains = 12;
  constexpr int rounds = 100'000;
  std::array<double, chains> starts{};
  starts.fill(1.2345678);
  benchmark::DoNotOptimize(starts.data());
  benchmark::ClobberMemory();
  std::array<T, chains> values;
  waft::detail::unrolled<chains>([&](auto n) { values[n] = T(starts[n]); });
  for (int round = 0; round < rounds; ++round) {
    waft::detail::unrolled<chains>([&](auto n) { values[n] = operation(values[n]); });
  }
  waft::detail::unrolled<chains>([&](auto n) { benchmark::DoNotOptimize(T(values[n])); });
  return chains * rounds;
}

}  // namespace

int main(int argc, char** argv) {
  std::printf("A vector holds %d doubles. Rates are in vectors, and for memory in bytes.\n",
              waft::detail::width<T>);
  bench::add("multiply_add",
             [] { return repeat([](const T& x) { return xsimd::fma(x, T(0.5), T(0.7)); }); });
  bench::add("divide", [] { return repeat([](const T& x) { return T(1.7) / x; }); });
  bench::add("root", [] { return repeat([](const T& x) { return xsimd::sqrt(x) + T(0.7); }); });
  std::vector<double> large(1 << 25, 1.0);
  bench::add("memory", [&large] {
    for (double& value : large) {
      value += 1;
    }
    benchmark::DoNotOptimize(large.data());
    return 16.0 * static_cast<double>(large.size());
  });
  return bench::run(argc, argv, {});
}
