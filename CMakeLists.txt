cmake_minimum_required(VERSION 3.22)
project(prioc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs trajectory_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_dependencies})

# ament_python_install_package would clash with the generated package of the same name, so the sources join it.
install(DIRECTORY prioc_ros DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)

# Optional: without pybind11 the planner runs on NumPy, and says so.
find_package(Python3 QUIET COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG QUIET)
if(pybind11_FOUND)
  find_package(Eigen3 3.4 REQUIRED NO_MODULE)
  file(GLOB_RECURSE kernels CONFIGURE_DEPENDS bindings/*.cpp core/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${kernels})
  target_include_directories(_core PRIVATE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(_core PRIVATE Eigen3::Eigen)
  target_compile_features(_core PRIVATE cxx_std_17)
  target_compile_options(_core PRIVATE -O3 -fno-math-errno)
  install(TARGETS _core DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
else()
  message(WARNING "pybind11 was not found, so the planner's compiled kernels are left out.")
endif()

file(GLOB scripts CONFIGURE_DEPENDS scripts/*)
install(PROGRAMS ${scripts} DESTINATION lib/${PROJECT_NAME})

foreach(folder config examples launch urdf)
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${folder}")
    install(DIRECTORY ${folder} DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
  endif()
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(nodes test/ros WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
