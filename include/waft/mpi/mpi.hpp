// More than one machine. Link to the CMake target `waft::mpi`.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <string_view>
#include <vector>

#include <mpi.h>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/team.hpp>

namespace waft {

namespace detail {

/// For a communicator whose errors return, and do not end the program.
inline void check_mpi(int status) {
  if (status != MPI_SUCCESS) {
    std::array<char, MPI_MAX_ERROR_STRING> text{};
    int length = 0;
    MPI_Error_string(status, text.data(), &length);
    fail<RunFailed>("MPI failed: ", std::string_view(text.data(), length));
  }
}

class MpiMessenger : public Messenger {
 public:
  MpiMessenger(MPI_Comm communicator, int own, int all)
      : Messenger(own, all), communicator_(communicator) {}

  void sum(std::span<double> numbers) const override {
    for (std::size_t done = 0; done < numbers.size(); done += most_at_once) {
      const auto count = static_cast<int>(std::min(most_at_once, numbers.size() - done));
      check_mpi(
          MPI_Allreduce(MPI_IN_PLACE, &numbers[done], count, MPI_DOUBLE, MPI_SUM, communicator_));
    }
  }

  [[nodiscard]] std::vector<char> gather(std::span<const char> bytes) const override {
    const std::uint64_t own = bytes.size();
    std::vector<std::uint64_t> sizes(size);
    check_mpi(MPI_Allgather(&own, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, communicator_));
    const std::uint64_t total = std::reduce(sizes.begin(), sizes.end());
    if (constexpr std::uint64_t most = INT32_MAX; total > most) {
      fail<RunFailed>("every rank would need ", total, " bytes of the others' particles, and MPI ",
                      "takes ", most, "; choose an estimator with one bandwidth");
    }
    const std::vector<int> counts(sizes.begin(), sizes.end());
    std::vector<int> starts(size);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    std::vector<char> all(total);
    if (total > 0) {
      check_mpi(MPI_Allgatherv(bytes.data(), counts[rank], MPI_BYTE, all.data(), counts.data(),
                               starts.data(), MPI_BYTE, communicator_));
    }
    return all;
  }

 private:
  static constexpr std::size_t most_at_once = std::size_t{1} << 24U;

  MPI_Comm communicator_;
};

}  // namespace detail

/// For a model's `ranks` option. The communicator is borrowed, and must outlast the model's calls.
/// Only collective operations are used on it, and only from the calling thread.
inline Ranks ranks_of(MPI_Comm communicator) {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (started == 0 || finished != 0) {
    detail::fail("MPI is not running; call MPI_Init first, and MPI_Finalize last");
  }
  if (communicator == MPI_COMM_NULL) {
    detail::fail("the communicator is MPI_COMM_NULL; this process must belong to it");
  }
  int rank = 0;
  int size = 0;
  detail::check_mpi(MPI_Comm_rank(communicator, &rank));
  detail::check_mpi(MPI_Comm_size(communicator, &size));
  return detail::Team::ranks_of(std::make_shared<detail::MpiMessenger>(communicator, rank, size));
}

}  // namespace waft
