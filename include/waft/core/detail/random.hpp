#pragma once

// Random numbers as a function of the seed, a particle's identity and its step count.

#include <array>
#include <bit>
#include <cstdint>
#include <numbers>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/logarithm.hpp>
#include <waft/core/detail/series.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/detail/threefry.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// Each use of random numbers has its own stream, so that none repeats another's.
enum class Stream : std::uint8_t { transport, emission, grouping };

inline std::uint32_t low_word(std::uint64_t bits) { return static_cast<std::uint32_t>(bits); }
inline std::uint32_t high_word(std::uint64_t bits) { return low_word(bits >> 32U); }

inline ThreefryKey key_of(std::uint64_t seed, Stream stream) {
  return {low_word(seed), high_word(seed), static_cast<std::uint32_t>(stream), 0};
}

inline std::array<std::uint32_t, 4> random_words(std::uint64_t seed, Stream stream,
                                                 std::uint64_t id) {
  return threefry<std::uint32_t, 1>({{{low_word(id), high_word(id), 0, 0}}},
                                    key_of(seed, stream))[0];
}

inline std::uint64_t random_bits(std::uint64_t seed, Stream stream, std::uint64_t id) {
  const auto words = random_words(seed, stream, id);
  return std::uint64_t{words[0]} << 32U | words[1];
}

/// Three uniforms in (0, 1), with which a source places the particle `id`.
inline Eigen::Vector3d emission_uniforms(std::uint64_t seed, std::uint64_t id) {
  const auto words = random_words(seed, Stream::emission, id);
  return {(words[0] + 0.5) * 0x1p-32, (words[1] + 0.5) * 0x1p-32, (words[2] + 0.5) * 0x1p-32};
}

/// Four unit normals for each of `size` particles at once (Box and Muller 1958). They reach 6.6.
///
/// They are floats in a run of either precision. That halves their cost, and an error of 1e-7 in a
/// random number is far below the sampling error of any run.
class alignas(alignment) NoiseTable {
  using T = Batch<float>;
  using Words = Batch<std::uint32_t>;
  static constexpr int batches = 2;

 public:
  static constexpr int size = batches * width<T>;

  std::array<std::uint32_t, size> id_low{};
  std::array<std::uint32_t, size> id_high{};
  std::array<std::uint32_t, size> step{};
  std::array<std::array<float, size>, 4> normals{};

  /// Fills `normals`. The processor overlaps the turns of short loops, hence the three passes.
  [[gnu::flatten, gnu::noinline]] void draw(std::uint64_t seed) {
    std::array<std::array<Words, 4>, batches> counters{};
    unrolled<batches>([&](auto batch) {
      const int i = batch * width<T>;
      counters[batch] = {load<Words>(&id_low[i]), load<Words>(&id_high[i]), load<Words>(&step[i]),
                         Words(0)};
    });
    const auto bits = threefry(counters, key_of(seed, Stream::transport));
    unrolled<batches>([&](auto batch) {
      unrolled<4>([&](auto n) {
        const auto odd = std::bit_cast<Batch<std::int32_t>>(bits[batch][n] | Words(1));
        store_lanes(&normals[n][batch * width<T>], xsimd::to_float(odd) * T(0x1p-31F));
      });
    });
    for_each_pair([](const T& uniform, const T& angle) {
      return std::pair(T(-2.0F) * log_of_normal(math::abs(uniform)), angle);
    });
    for_each_pair([](const T& radius_squared, const T& angle) {
      // A quarter of the angle needs no range reduction; doubling it twice restores the circle.
      const auto [cos1, sin1] = small_cos_sin(angle * T(std::numbers::pi_v<float> / 4));
      const T cos2 = cos1 * cos1 - sin1 * sin1;
      const T sin2 = (cos1 + cos1) * sin1;
      const T radius = math::sqrt(radius_squared);
      return std::pair(radius * (cos2 * cos2 - sin2 * sin2), radius * (cos2 + cos2) * sin2);
    });
  }

 private:
  template <class Transform>
  void for_each_pair(const Transform& transform) {
    for (int n = 0; n < 4; n += 2) {
      for (int i = 0; i < size; i += width<T>) {
        const auto [a, b] = transform(load<T>(&normals[n][i]), load<T>(&normals[n + 1][i]));
        store_lanes(&normals[n][i], a);
        store_lanes(&normals[n + 1][i], b);
      }
    }
  }
};

}  // namespace waft::detail
