# Defines waft::mpi, for <waft/mpi/mpi.hpp>, if MPI is installed.
function(waft_find_mpi)
  # waft calls only the C interface. A host that has already found MPI keeps its own choice.
  if(NOT TARGET MPI::MPI_CXX)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI QUIET COMPONENTS CXX)
  endif()
  if(TARGET MPI::MPI_CXX AND NOT TARGET waft::mpi)
    add_library(waft::mpi INTERFACE IMPORTED GLOBAL)
    target_link_libraries(waft::mpi INTERFACE waft::waft MPI::MPI_CXX)
  endif()
endfunction()

waft_find_mpi()
