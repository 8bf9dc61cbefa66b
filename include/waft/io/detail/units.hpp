#pragma once

#include <array>
#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>

#include <waft/io/detail/text.hpp>

namespace waft::detail {

/// What a column or a variable holds. A `number` is taken as it stands, whatever its unit.
enum class Measure : std::uint8_t {
  text,
  number,
  length,
  mass,
  speed,
  variance,
  dissipation,
  angle
};

inline bool has_unit(Measure measure) { return measure > Measure::number; }

/// From a unit to SI, or to degrees. Dividing by 100 rounds once, where 0.01 would round twice.
struct Conversion {
  double times = 1;
  double over = 1;

  double operator()(double value) const { return over == 1 ? value * times : value * times / over; }
};

/// One spelling for m/s, m s-1, m_s, m·s⁻¹ and m+1s-1.
inline std::string unit_key(std::string_view unit) {
  constexpr std::array<std::array<std::string_view, 2>, 14> swaps{{{"²", "2"},
                                                                   {"³", "3"},
                                                                   {"¹", ""},
                                                                   {"⁻", ""},
                                                                   {"·", ""},
                                                                   {"µ", "u"},
                                                                   {"μ", "u"},
                                                                   {"°", "deg"},
                                                                   {"meter", "metre"},
                                                                   {"metres", "metre"},
                                                                   {"metre", "m"},
                                                                   {"kilo", "k"},
                                                                   {"-1", ""},
                                                                   {"+1", ""}}};
  std::string key = lower_case(plain_text(unit));
  for (const auto& [from, to] : swaps) {
    key = replaced(key, from, to);
  }
  std::erase_if(key, [](char c) { return is_one_of(c, " ()[]{}^*./_+-"); });
  return key.ends_with("agl") ? key.substr(0, key.size() - 3) : key;
}

/// Nothing, if the unit is not known for this measure. No unit at all means SI.
inline std::optional<Conversion> conversion_of(std::string_view unit, Measure measure) {
  struct Known {
    Measure measure;
    std::string_view keys;
    Conversion conversion = {};
  };
  using enum Measure;
  constexpr std::array<Known, 24> known{{
      {length, " m "},
      {length, " km ", {1000}},
      {length, " cm ", {1, 100}},
      {length, " mm ", {1, 1000}},
      {length, " ft feet foot ", {3048, 10000}},
      {length, " mi mile miles ", {1609.344}},
      {mass, " kg kgram kgrams "},
      {mass, " t tonne tonnes ", {1000}},
      {mass, " g gram grams ", {1, 1e3}},
      {mass, " mg ", {1, 1e6}},
      {mass, " ug ", {1, 1e9}},
      {mass, " ng ", {1, 1e12}},
      {mass, " lb lbs ", {0.45359237}},
      {speed, " ms mps msec msecond mpersecond "},
      {speed, " cms ", {1, 100}},
      {speed, " kmh kph ", {10, 36}},
      {speed, " kt kn knot knots ", {1852, 3600}},
      {speed, " mph ", {1609.344, 3600}},
      {variance, " m2s2 jkg "},
      {variance, " cm2s2 ", {1, 1e4}},
      {dissipation, " m2s3 wkg "},
      {dissipation, " cm2s3 ", {1, 1e4}},
      {angle, " deg degree degrees degfromnorth "},
      {angle, " rad radian radians ", {180, std::numbers::pi}},
  }};
  const std::string key = unit_key(unit);
  if (key.empty() || !has_unit(measure)) {
    return Conversion();
  }
  // Mg is a tonne, or a milligram with a capital letter.
  const bool doubtful = unit.find("Mg") != std::string_view::npos;
  for (const Known& entry : known) {
    if (entry.measure == measure && !doubtful &&
        entry.keys.find(' ' + key + ' ') != std::string_view::npos) {
      return entry.conversion;
    }
  }
  return {};
}

inline std::string_view usual_units(Measure measure) {
  constexpr std::array units{"",      "",      "m, km or ft",       "kg, g or mg", "m/s or knots",
                             "m2/s2", "m2/s3", "degrees or radians"};
  return units[static_cast<std::size_t>(measure)];
}

}  // namespace waft::detail
