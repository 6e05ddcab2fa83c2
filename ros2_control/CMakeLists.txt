# The plugins that plugin.xml lists. The package's CMakeLists.txt adds this where ros2_control is found.
add_library(prioritized_controller SHARED prioritized_controller.cpp server.cpp simulated_effort_controller.cpp)
target_link_libraries(prioritized_controller PRIVATE
  prioc::core ament_index_cpp::ament_index_cpp controller_interface::controller_interface pluginlib::pluginlib
  ${std_msgs_TARGETS})
target_compile_options(prioritized_controller PRIVATE ${PRIOC_OPTIMIZATION})
install(TARGETS prioritized_controller DESTINATION lib)
