# Each file here is one test program. `make test-core` builds and runs them.
cmake_minimum_required(VERSION 3.22)
project(prioc_core_tests CXX)
enable_testing()

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(${sanitizers} -g1 -Wall -Wextra -Werror -Wno-psabi)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(${sanitizers} -pthread)
add_subdirectory(../../core core)

file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE prioc::core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
