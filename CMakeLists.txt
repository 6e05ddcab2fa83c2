cmake_minimum_required(VERSION 3.22)
project(prioc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

if("$ENV{ROS_DISTRO}" MATCHES "^(foxy|galactic|humble|iron)$")
  message(FATAL_ERROR "prioc_ros needs ROS 2 Jazzy or later. Without its nodes, it installs anywhere with pip")
endif()

set(message_dependencies builtin_interfaces geometry_msgs sensor_msgs std_msgs trajectory_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_dependencies})

# ament_python_install_package would clash with the generated package of the same name, so the sources join it.
install(DIRECTORY prioc_ros DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)

option(PRIOC_BUILD_CORE "Build the C++ core and its extension, which all but the interfaces need" ON)
if(PRIOC_BUILD_CORE)
  add_subdirectory(core)
  find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE prioc::core)
  target_compile_options(_core PRIVATE ${PRIOC_OPTIMIZATION})
  install(TARGETS _core DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")

  file(GLOB digested setup.py bindings/*.?pp core/*/*.?pp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${digested})
  execute_process(
    COMMAND "${Python3_EXECUTABLE}" -I "${PROJECT_SOURCE_DIR}/prioc_ros/source_digest.py"
    OUTPUT_VARIABLE digest OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set_source_files_properties(bindings/module.cpp PROPERTIES COMPILE_DEFINITIONS "PRIOC_SOURCES=\"${digest}\"")

  find_package(controller_interface 4.27 QUIET)
  if(controller_interface_FOUND)
    find_package(ament_index_cpp REQUIRED)
    find_package(pluginlib REQUIRED)
    add_subdirectory(ros2_control)
    pluginlib_export_plugin_description_file(controller_interface ros2_control/plugin.xml)
  else()
    message(STATUS "No ros2_control 4.27 or later was found, so prioc_ros/PrioritizedController is not built")
  endif()
endif()

file(GLOB scripts CONFIGURE_DEPENDS scripts/*)
install(PROGRAMS ${scripts} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/prioc DESTINATION bin)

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
