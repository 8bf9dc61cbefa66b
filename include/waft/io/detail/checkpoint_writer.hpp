#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>
#include <type_traits>
#include <vector>

#include <waft/io/detail/atomic_file.hpp>
#include <waft/io/detail/checkpoint_format.hpp>
#include <waft/io/detail/crc32.hpp>

namespace waft::detail::checkpoint {

/// The archive that writes. `ArchiveAccess` describes its operations.
class Writer {
 public:
  explicit Writer(const std::filesystem::path& path) : file_(path) {
    put(magic.data(), magic.size());
    put(&version, 1);
  }

  template <class Value>
  void operator()(std::string_view name, const Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      entry(name, &value, 1);
    } else {
      entry(name, value.data(), value.size());
    }
  }

  template <class Item, class Fields>
  void records(std::string_view name, std::vector<Item>& items, const Fields& fields) {
    std::vector<double> numbers;
    for (Item& item : items) {
      fields(item, each_number([&](auto value) { numbers.push_back(static_cast<double>(value)); }));
    }
    (*this)(name, numbers);
  }

  template <class Value>
  void same(std::string_view name, const Value& value) {
    (*this)(name, value);
  }

  /// A file that could not be loaded must not replace one that could.
  void require(bool holds) const {
    if (!holds) {
      file_.refuse("the model's state is not finite, or does not fit together");
    }
  }

  void end() {
    const std::uint32_t sum = crc_.value();
    put(&sum, 1);
    file_.flush();
  }

  void commit() { file_.commit(); }

 private:
  template <class T>
  void put(const T* items, std::uint64_t count) {
    const std::string_view bytes(reinterpret_cast<const char*>(items), count * sizeof(T));
    crc_.add(bytes);
    file_.write(bytes);
  }

  template <class T>
  void entry(std::string_view name, const T* items, std::uint64_t count) {
    const std::string head = static_cast<char>(name.size()) + std::string(name) + kind_of<T> +
                             static_cast<char>(sizeof(T));
    put(head.data(), head.size());
    put(&count, 1);
    put(items, count);
  }

  AtomicFile file_;
  Crc32 crc_;
};

}  // namespace waft::detail::checkpoint
