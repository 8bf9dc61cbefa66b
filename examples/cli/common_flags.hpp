#pragma once

#include <string>
#include <string_view>

#include <waft/core/run_options.hpp>
#include <waft/io/table_options.hpp>

#include "choices.hpp"
#include "limits.hpp"
#include "terminal.hpp"

namespace cli {

struct CommonFlags {
  std::string output;
  std::string decimal = "detect";
  int threads = waft::all_threads;
  bool quiet = false;

  [[nodiscard]] waft::TableOptions table_options(Terminal& terminal) const {
    return {.decimal = static_cast<waft::DecimalMark>(
                choose("decimal mark", decimal, {"detect", "point", "comma"})),
            .max_rows = most_particles,
            .note = [&terminal](std::string_view words) { terminal.say(words); }};
  }
};

}  // namespace cli
