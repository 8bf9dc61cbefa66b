#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

#include <Random123/threefry.h>
#include <doctest/doctest.h>

#include <waft/core/detail/random.hpp>

#include "support/statistics.hpp"

using namespace waft::detail;

namespace {

using Words = std::array<std::uint32_t, 4>;

Words ours(const Words& counter, const Words& key) {
  return threefry<std::uint32_t, 1>({counter}, key)[0];
}

Words theirs(const Words& counter, const Words& key) {
  return std::bit_cast<Words>(threefry4x32_R(20, std::bit_cast<threefry4x32_ctr_t>(counter),
                                             std::bit_cast<threefry4x32_key_t>(key)));
}

/// Column n holds each particle's four normals for one step.
Eigen::Array4Xd normals(std::uint64_t seed, std::uint32_t step, int particles) {
  Eigen::Array4Xd drawn(4, particles);
  NoiseTable table;
  table.step.fill(step);
  for (int first = 0; first < particles; first += NoiseTable::size) {
    for (int lane = 0; lane < NoiseTable::size; ++lane) {
      table.id_low[lane] = first + lane;
    }
    table.draw(seed);
    for (int lane = 0; lane < NoiseTable::size; ++lane) {
      for (int n = 0; n < 4; ++n) {
        drawn(n, first + lane) = table.normals[n][lane];
      }
    }
  }
  return drawn;
}

}  // namespace

TEST_CASE("Threefry gives Random123's known answers") {
  constexpr std::uint32_t ones = 0xffffffff;
  CHECK(ours({0, 0, 0, 0}, {0, 0, 0, 0}) == Words{0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8});
  CHECK(ours({ones, ones, ones, ones}, {ones, ones, ones, ones}) ==
        Words{0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732});
  CHECK(ours({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
             {0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89}) ==
        Words{0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84});
}

TEST_CASE("every lane of the vector Threefry equals Random123") {
  using Lanes = Batch<std::uint32_t>;
  std::mt19937 engine(1);
  const auto word = [&] { return static_cast<std::uint32_t>(engine()); };
  for (int trial = 0; trial < 100; ++trial) {
    const Words key{word(), word(), word(), word()};
    std::array<Lanes, 4> counter{};
    for (Lanes& lanes : counter) {
      lanes = lane_by_lane(Lanes(0), [&](std::uint32_t /*zero*/) { return word(); });
    }
    const auto bits = threefry<Lanes, 1>({counter}, key)[0];
    for (int lane = 0; lane < width<Lanes>; ++lane) {
      const auto in_lane = [lane](const std::array<Lanes, 4>& x) {
        return Words{x[0].get(lane), x[1].get(lane), x[2].get(lane), x[3].get(lane)};
      };
      REQUIRE(in_lane(bits) == theirs(in_lane(counter), key));
    }
  }
}

TEST_CASE("the normals are the Box-Muller transform of those bits") {
  const Eigen::Array4Xd drawn = normals(0x0000'0005'0000'0007, 3, 4096);
  for (std::uint32_t id = 0; id < 4096; ++id) {
    const Words bits = theirs({id, 0, 3, 0}, {7, 5, 0, 0});
    const auto uniform = [&](int n) -> double {
      return static_cast<float>(static_cast<std::int32_t>(bits[n] | 1U)) * 0x1p-31F;
    };
    for (const int n : {0, 2}) {
      const double radius = std::sqrt(-2 * std::log(std::abs(uniform(n))));
      const double angle = std::numbers::pi * uniform(n + 1);
      REQUIRE(std::hypot(drawn(n, id) - radius * std::cos(angle),
                         drawn(n + 1, id) - radius * std::sin(angle)) <= 1e-6 * radius);
    }
  }
}

TEST_CASE("the normals are normal, and independent across components, steps, seeds and particles") {
  constexpr int count = 1 << 18;
  const Eigen::Array4Xd drawn = normals(1, 0, count);
  for (int n = 0; n < 4; ++n) {
    CHECK(support::distance_from_normal(drawn.row(n)) < 1.95);
    CHECK(support::mean(drawn.row(n).square().square()).matches(3));
    for (int other = 0; other < n; ++other) {
      CHECK(support::mean(drawn.row(n) * drawn.row(other)).matches(0));
      CHECK(support::mean((drawn.row(n) * drawn.row(other)).square()).matches(1));
    }
  }
  CHECK(support::mean((drawn * normals(1, 1, count)).reshaped()).matches(0));
  CHECK(support::mean((drawn * normals(2, 0, count)).reshaped()).matches(0));
  CHECK(support::mean((drawn.leftCols(count - 1) * drawn.rightCols(count - 1)).reshaped())
            .matches(0));
}
