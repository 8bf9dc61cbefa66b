# Makes the copies of `waft` that a user could have: installed, unpacked from CPack's archive, and
# in a git repository.
function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${copies} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(copies ${CMAKE_CURRENT_BINARY_DIR}/copies)
file(REMOVE_RECURSE ${copies} ${CMAKE_CURRENT_BINARY_DIR}/fetch_content)
foreach(part CMakeLists.txt LICENSE bench cmake examples include tests)
  file(COPY ${waft}/${part} DESTINATION ${copies}/repository)
endforeach()
run(git -C repository init -q -b main)
run(git -C repository add .)
run(git -C repository -c user.name=test -c user.email=test@example.invalid commit -qm copy)

run(${CMAKE_COMMAND} -S repository -B build -G Ninja
    -DWAFT_TESTS=OFF -DWAFT_BENCHMARKS=OFF -DWAFT_EXAMPLES=OFF)
run(${CMAKE_COMMAND} --install build --prefix installed)
run(${CMAKE_CPACK_COMMAND} --config build/CPackConfig.cmake)
file(GLOB archive ${copies}/waft-*.tar.gz)
run(${CMAKE_COMMAND} -E tar xf ${archive})
string(REPLACE .tar.gz "" folder ${archive})
file(RENAME ${folder} ${copies}/unpacked)
file(REMOVE_RECURSE ${copies}/build)
