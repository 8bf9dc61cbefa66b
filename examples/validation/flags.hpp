#pragma once

#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

namespace validation {

struct UsageError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// A program's arguments, as `--name value` or `--name=value`.
class Flags {
 public:
  /// The flags that `usage` shows, as in "[--steps N]", are the ones allowed. If it shows "[DIR]",
  /// one argument may stand alone.
  Flags(const std::vector<std::string>& arguments, const std::string& usage) {
    for (std::size_t n = 0; n < arguments.size(); ++n) {
      if (!arguments[n].starts_with('-') && usage.starts_with("[DIR]") && !has("DIR")) {
        values_["DIR"] = arguments[n];
        continue;
      }
      const std::size_t equals = arguments[n].find('=');
      const std::string name = arguments[n].substr(0, equals);
      if (!name.starts_with("--") || usage.find('[' + name + ' ') == std::string::npos) {
        throw UsageError("there is no flag " + name);
      }
      if (equals == std::string::npos && n + 1 == arguments.size()) {
        throw UsageError(name + " needs a value");
      }
      values_[name] =
          equals == std::string::npos ? arguments[++n] : arguments[n].substr(equals + 1);
    }
  }

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }

  /// Whether any flag describes a case to run, in place of the program's own.
  [[nodiscard]] bool give_a_case() const { return values_.size() > (has("--out") ? 1U : 0U); }

  [[nodiscard]] std::string text(const std::string& name, const std::string& otherwise) const {
    return has(name) ? values_.at(name) : otherwise;
  }

  [[nodiscard]] double number(const std::string& name, double otherwise) const {
    if (!has(name)) {
      return otherwise;
    }
    const std::string& word = values_.at(name);
    double value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc() || end != word.data() + word.size() || !std::isfinite(value)) {
      refuse(name, "a finite number");
    }
    return value;
  }

  [[nodiscard]] double non_negative(const std::string& name, double otherwise) const {
    if (number(name, otherwise) < 0) {
      refuse(name, "zero or more");
    }
    return number(name, otherwise);
  }

  [[nodiscard]] double positive(const std::string& name, double otherwise) const {
    if (number(name, otherwise) <= 0) {
      refuse(name, "positive");
    }
    return number(name, otherwise);
  }

  [[nodiscard]] std::int64_t count(const std::string& name, std::int64_t otherwise) const {
    const double value = number(name, static_cast<double>(otherwise));
    if (value < 1 || value > 1e9 || value != std::floor(value)) {
      refuse(name, "a whole number from 1 to 1e9");
    }
    return static_cast<std::int64_t>(value);
  }

  [[noreturn]] void refuse(const std::string& name, const std::string& allowed) const {
    throw UsageError(name + " is " + text(name, "missing") + "; it must be " + allowed);
  }

 private:
  std::map<std::string, std::string> values_;
};

}  // namespace validation
