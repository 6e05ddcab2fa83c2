# The core, with no Python and no ROS. To link it: add_subdirectory this folder, or install it and
# find_package(prioc_core); then target_link_libraries(yours PRIVATE prioc::core).
cmake_minimum_required(VERSION 3.22)
project(prioc_core CXX)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH repository)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(prioc_core STATIC ${sources})
add_library(prioc::core ALIAS prioc_core)
set_target_properties(prioc_core PROPERTIES EXPORT_NAME core POSITION_INDEPENDENT_CODE ON)
target_compile_features(prioc_core PUBLIC cxx_std_17)
# Optimized unless debugging, because colcon sets no build type.
set(PRIOC_OPTIMIZATION -fno-math-errno -fno-trapping-math "$<$<NOT:$<CONFIG:Debug>>:-O3>" "$<$<NOT:$<CONFIG:Debug>>:-DNDEBUG>" CACHE INTERNAL "")
target_compile_options(prioc_core PRIVATE ${PRIOC_OPTIMIZATION})
# AVX2 where this machine has it, and nothing newer. Whoever links the core must pass its vectors in the same way.
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_FLAGS -march=native)
check_cxx_source_compiles("int main() { return __AVX2__ + __FMA__; }" PRIOC_AVX2)
unset(CMAKE_REQUIRED_FLAGS)
if(PRIOC_AVX2)
  target_compile_options(prioc_core PUBLIC -mavx2 -mfma)
endif()
target_include_directories(prioc_core PUBLIC "$<BUILD_INTERFACE:${repository}>" $<INSTALL_INTERFACE:include/prioc_core>)
target_link_libraries(prioc_core PUBLIC Eigen3::Eigen)

install(TARGETS prioc_core EXPORT prioc_core-targets)
install(DIRECTORY ./ DESTINATION include/prioc_core/core FILES_MATCHING PATTERN *.hpp)
install(EXPORT prioc_core-targets NAMESPACE prioc:: DESTINATION share/prioc_core/cmake)
install(FILES prioc_core-config.cmake DESTINATION share/prioc_core/cmake)
