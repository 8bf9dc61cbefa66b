#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <istream>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/io/detail/checkpoint_format.hpp>
#include <waft/io/detail/crc32.hpp>
#include <waft/io/detail/text.hpp>

namespace waft::detail::checkpoint {

/// The archive that reads. It checks the whole file's sum before it believes any of it, and no
/// count in the file can ask for more memory than the file's own size.
class Reader {
 public:
  Reader(std::istream& input, std::string name) : input_(input), name_(std::move(name)) {
    const std::streamoff size = input_.seekg(0, std::ios::end).tellg();
    left_ = std::max<std::streamoff>(size, 0);
    input_.seekg(0);
    std::string start(magic.size(), ' ');
    if (!input_.read(start.data(), std::ssize(start)) || start != magic) {
      fail(name_, " is not a waft checkpoint");
    }
    left_ -= magic.size();
    if (const auto found = get<std::uint32_t>(); found != version) {
      fail(name_, " has version ", found, " of the checkpoint format, and this waft reads version ",
           version, "; it is from a later waft, or is damaged");
    }
    check_sum();
  }

  template <class Value>
  void operator()(std::string_view name, Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      require(open<Value>(name) == 1);
      value = get<Value>();
    } else {
      const auto count = open<typename Value::value_type>(name);
      resize(value, count);
      get(value.data(), count);
    }
  }

  template <class Item, class Fields>
  void records(std::string_view name, std::vector<Item>& items, const Fields& fields) {
    std::vector<double> numbers;
    (*this)(name, numbers);
    items.clear();
    for (std::size_t next = 0; next < numbers.size();) {
      fields(items.emplace_back(), each_number([&]<class T>(T& field) {
               require(next < numbers.size() && fits<T>(numbers[next]));
               field = static_cast<T>(numbers[next++]);
             }));
    }
  }

  template <class Value>
  void same(std::string_view name, const Value& value) {
    std::conditional_t<std::same_as<Value, std::string_view>, std::string, Value> saved{};
    (*this)(name, saved);
    if (shown(saved) != shown(value)) {
      fail(name_, " was saved with the ", name, " ", shown(saved), ", and this one has ",
           shown(value), "; build the model as it was built then");
    }
  }

  void require(bool holds) const {
    if (!holds) {
      fail(name_, " does not fit this model, or is damaged, at its entry ", excerpt(entry_));
    }
  }

  void end() const { require(left_ == 0); }

 private:
  template <class T>
  static bool fits(double number) {
    return is_finite(number) &&
           (std::floating_point<T> ||
            (number >= 0 &&
             number <= std::min(static_cast<double>(std::numeric_limits<T>::max()), 0x1p53)));
  }

  template <class Value>
  static std::string shown(const Value& value) {
    std::string text;
    append(text, value);
    return std::is_convertible_v<Value, std::string_view> ? excerpt(text) : text;
  }

  template <class Value>
  void resize(Value& value, std::uint64_t count) const {
    if constexpr (!requires { Value::RowsAtCompileTime; }) {
      value.resize(count);
    } else if constexpr (Value::RowsAtCompileTime == Eigen::Dynamic) {
      value.resize(static_cast<Eigen::Index>(count));
    } else {
      const auto columns = static_cast<Eigen::Index>(count) / value.rows();
      require(count % value.rows() == 0 &&
              (Value::ColsAtCompileTime == Eigen::Dynamic || columns == value.cols()));
      value.resize(value.rows(), columns);
    }
  }

  [[noreturn]] void refuse_damage() const {
    fail(name_, " is damaged or cut short: its checksum does not match");
  }

  void check_sum() {
    const std::streampos start = input_.tellg();
    const std::uint64_t left = left_;
    Crc32 crc;
    crc.add(magic);
    crc.add({reinterpret_cast<const char*>(&version), sizeof(version)});
    for (std::string block; left_ > sizeof(std::uint32_t);) {
      block.resize(std::min<std::uint64_t>(left_ - sizeof(std::uint32_t), 1U << 16U));
      get(block.data(), block.size());
      crc.add(block);
    }
    if (get<std::uint32_t>() != crc.value()) {
      refuse_damage();
    }
    input_.seekg(start);
    left_ = left - sizeof(std::uint32_t);
  }

  template <class T>
  void get(T* items, std::uint64_t count) {
    const std::uint64_t bytes = count * sizeof(T);
    if (bytes > left_ ||
        !input_.read(reinterpret_cast<char*>(items), static_cast<std::streamsize>(bytes))) {
      refuse_damage();
    }
    left_ -= bytes;
  }

  template <class T>
  T get() {
    T value{};
    get(&value, 1);
    return value;
  }

  /// Reads the head of an entry, and returns its count.
  template <class T>
  std::uint64_t open(std::string_view name) {
    entry_ = name;
    require(left_ >= name.size() + 11 && get<std::uint8_t>() == name.size());
    std::string head(name.size() + 2, ' ');
    get(head.data(), head.size());
    require(head == entry_ + kind_of<T> + static_cast<char>(sizeof(T)));
    const auto count = get<std::uint64_t>();
    require(count <= left_ / sizeof(T));
    return count;
  }

  std::istream& input_;
  std::string name_;
  std::uint64_t left_ = 0;
  std::string entry_;
};

}  // namespace waft::detail::checkpoint
