// Hands any bytes to every parser. A refusal is fine, and anything else that is thrown is a fault.
#pragma once

#include <cstring>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

#include <waft/io/io.hpp>
#include <waft/waft.hpp>

namespace fuzz {

inline void require(bool holds, const char* what) {
  if (!holds) {
    throw std::logic_error(what);
  }
}

template <class Read>
void attempt(std::string_view bytes, const Read& read) {
  std::istringstream input{std::string(bytes)};
  try {
    read(input);
  } catch (const waft::InvalidInput& error) {
    require(waft::detail::is_utf8(error.what()), "a message is not UTF-8");
  }
}

/// What was read must come back the same from the library's own CSV.
inline void tables(std::string_view bytes) {
  attempt(bytes, [](std::istream& input) {
    const auto [positions, masses] = waft::detail::read_particles(input, "f", {});
    require(positions.allFinite() && masses.allFinite() && masses.minCoeff() >= 0, "bad particles");
  });
  attempt(bytes, [](std::istream& input) {
    auto [positions, names] = waft::detail::read_receptors(input, "f", {});
    std::stringstream text;
    waft::write_csv(text, waft::Results(positions, "xyz", names));
    try {
      const waft::ReceptorTable again = waft::detail::read_receptors(text, "f", {});
      require(again.positions.cols() == positions.cols() && again.positions == positions &&
                  again.names == names,
              "CSV came back changed");
    } catch (const waft::InvalidInput& error) {
      require(false, error.what());
    }
  });
}

inline void weather(std::string_view bytes) {
  const auto check = [](const std::vector<waft::WeatherPeriod>& periods) {
    for (const waft::WeatherPeriod& period : periods) {
      if (period.status == waft::WeatherPeriod::Status::usable) {
        require(period.weather.friction_velocity > 0 && period.weather.roughness_length > 0,
                "bad weather");
      }
    }
  };
  attempt(bytes, [](std::istream& input) { waft::detail::read_profile(input, "f", {}); });
  attempt(bytes, [&](std::istream& input) {
    check(waft::detail::AermetReader(input, "f", {}).periods());
  });
  attempt(bytes, [&](std::istream& input) {
    check(waft::detail::EddyProReader(input, "f", {}).periods());
  });
}

/// The checksum is put right, or else nothing would get past it.
inline void checkpoint(std::string bytes) {
  using namespace waft;
  detail::Crc32 crc;
  crc.add(std::string_view(bytes).substr(0, bytes.size() - 4));
  const std::uint32_t sum = crc.value();
  std::memcpy(&bytes[bytes.size() - 4], &sum, 4);
  attempt(bytes, [](std::istream& input) {
    const NeutralSL air({.friction_velocity = 0.4, .roughness_length = 0.05, .depth = 500});
    const Grid<2> map({.origin = {0, -5}, .spacing = {10, 10}, .shape = {3, 2}});
    Dispersion model(ThomsonDrift{air}, BoxCounter(), {.seed = 3, .deposit_grid = map});
    detail::checkpoint::Reader reader(input, "f");
    detail::ArchiveAccess::restore(model, detail::ArchiveAccess::archived(model, reader));
    require(model.particles().positions().allFinite() && model.particles().states().allFinite(),
            "bad state");
  });
}

inline void parse(std::string_view bytes) {
  if (bytes.starts_with(waft::detail::checkpoint::magic)) {
    checkpoint(std::string(bytes));
  } else {
    tables(bytes);
    weather(bytes);
  }
}

}  // namespace fuzz
