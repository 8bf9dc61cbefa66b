// `waft estimate`: the program of Shao and Yee (2004), for the particles of any model.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <waft/io/io.hpp>

#include "any_estimator.hpp"
#include "choices.hpp"
#include "common_flags.hpp"
#include "limits.hpp"
#include "output.hpp"
#include "terminal.hpp"

namespace cli {

/// As they were typed.
struct EstimateFlags {
  std::string particles;
  std::string receptors;
  std::string origin;
  std::string spacing;
  std::string shape;
  std::optional<std::string> bandwidth;
  std::optional<std::string> ground;
  std::optional<std::string> lid;
  Smoothing smoothing;
  bool errors = false;
};

/// One number or three, with commas between them.
inline std::vector<double> numbers_in(std::string_view flag, std::string_view text,
                                      bool three = true) {
  std::vector<double> numbers;
  for (const std::string_view cell : waft::detail::split(text, ',')) {
    numbers.push_back(waft::detail::NumberScanner::read(cell, '.').value_or(std::nan("")));
  }
  if ((numbers.size() != 1 && (!three || numbers.size() != 3)) ||
      !std::ranges::all_of(numbers,
                           [](double number) { return waft::detail::is_finite(number); })) {
    fail(flag, " is ", excerpt(text), "; it must be a number such as 2.5",
         three ? ", or three such as 2,2,0.5" : "");
  }
  return numbers;
}

class Estimation {
 public:
  Estimation(const EstimateFlags& flags, const CommonFlags& common, Terminal& terminal)
      : flags_(flags), common_(common), terminal_(terminal) {}

  void run() const {
    if (flags_.receptors.empty() == flags_.shape.empty()) {
      fail("give either --receptors, or a grid with --origin, --spacing and --shape");
    }
    const AnyEstimator estimator = AnyEstimator(smoothing()).within(layer_, common_.threads);
    std::vector<Path> files{flags_.particles, flags_.receptors};
    const Output output(common_.output,
                        flags_.shape.empty() ? Output::Kind::points : Output::Kind::grid, files);
    if (flags_.shape.empty()) {
      const auto receptors =
          waft::read_receptors(flags_.receptors, common_.table_options(terminal_));
      output.write(results_at(receptors.positions, estimator), terminal_);
    } else {
      const auto grid = checked_grid<3>(numbers_in("--origin", flags_.origin),
                                        numbers_in("--spacing", flags_.spacing),
                                        numbers_in("--shape", flags_.shape));
      output.write(results_at(grid, estimator), terminal_);
    }
  }

 private:
  [[nodiscard]] Smoothing smoothing() const {
    Smoothing chosen = flags_.smoothing;
    if (flags_.bandwidth) {
      const std::vector<double> lengths = numbers_in("--bandwidth", *flags_.bandwidth);
      chosen.bandwidth = {lengths.front(), lengths[lengths.size() / 2], lengths.back()};
    } else if (waft::detail::lower_case(chosen.estimator) == "box" && flags_.shape.empty()) {
      fail("boxes round receptors need a size; give their sides with --bandwidth");
    }
    return chosen;
  }

  [[nodiscard]] waft::Layer layer() const {
    waft::Layer surfaces;
    if (flags_.ground) {
      surfaces.ground = numbers_in("--ground", *flags_.ground, false)[0];
    }
    if (flags_.lid) {
      surfaces.lid = numbers_in("--lid", *flags_.lid, false)[0];
    }
    return surfaces;
  }

  template <class Receptors>
  [[nodiscard]] waft::Results results_at(const Receptors& receptors,
                                         const AnyEstimator& given) const {
    const auto [positions, masses] =
        waft::read_particles(flags_.particles == "-" ? "/dev/stdin" : flags_.particles,
                             common_.table_options(terminal_));
    for (Eigen::Index row = 0; row < masses.size() && (flags_.ground || flags_.lid); ++row) {
      waft::detail::check_position(positions.col(row), layer_, "particle ", row + 1, " of ",
                                   flags_.particles);
    }
    const AnyEstimator estimator = given.fitted(positions, masses, 0);
    waft::Results results(receptors, "xyz");
    describe(results, estimator.bandwidth(), masses.size());
    if (flags_.errors) {
      results.add("concentration", "kg m-3",
                  waft::estimate_with_errors(estimator, positions, masses, receptors));
    } else {
      results.add("concentration", "kg m-3", estimator.estimate(positions, masses, receptors));
    }
    return results;
  }

  void describe(waft::Results& results, const waft::PerAxis& bandwidth,
                Eigen::Index particles) const {
    results.set("source", "waft " WAFT_VERSION)
        .set("particle_file", flags_.particles)
        .set("particles", static_cast<double>(particles))
        .set("estimator", flags_.smoothing.estimator)
        .set("kernel", flags_.smoothing.kernel);
    std::string lengths = flags_.bandwidth.value_or("");
    if (!flags_.bandwidth && bandwidth.given()) {
      for (const double length : bandwidth.in<3>()) {
        waft::detail::append(lengths += lengths.empty() ? "" : ",", length);
      }
      terminal_.say("chose --bandwidth ", lengths, " (metres along x, y and z)");
    }
    if (!lengths.empty()) {
      results.set("bandwidth", lengths);
    }
    if (flags_.ground) {
      results.set("ground", layer_.ground);
    }
    if (flags_.lid) {
      results.set("lid", layer_.lid);
    }
  }

  const EstimateFlags& flags_;
  const CommonFlags& common_;
  Terminal& terminal_;
  waft::Layer layer_ = layer();
};

}  // namespace cli
