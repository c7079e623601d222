cmake_minimum_required(VERSION 3.14)
project(trwbp_tracker)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/Track.msg msg/TrackArray.msg
  DEPENDENCIES geometry_msgs std_msgs)

# rosidl has made the Python package already, so the sources are added to it.
ament_get_python_install_dir(python_dir)
set(package_dir ${python_dir}/${PROJECT_NAME})
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${package_dir}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE)
install(DIRECTORY config/ DESTINATION ${package_dir}/presets)
install(DIRECTORY msg/ DESTINATION ${package_dir}/definitions)

# The kernels' library is named after its sources, as in kernels/sources.py.
set(kernel_dir ${CMAKE_CURRENT_SOURCE_DIR}/${PROJECT_NAME}/kernels)
file(GLOB c_files CONFIGURE_DEPENDS ${kernel_dir}/*.c)
file(GLOB headers CONFIGURE_DEPENDS ${kernel_dir}/*.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
  ${c_files} ${headers} ${kernel_dir}/compile_flags.txt)
set(digests "")
foreach(source IN LISTS c_files headers)
  file(SHA256 ${source} digest)
  string(APPEND digests ${digest})
endforeach()
string(SHA256 digest ${digests})
string(SUBSTRING ${digest} 0 12 digest)
# These flags ask for optimisation, which a plain `colcon build` does not.
file(STRINGS ${kernel_dir}/compile_flags.txt kernel_flags)
add_library(${PROJECT_NAME}_kernels MODULE ${c_files})
target_compile_options(${PROJECT_NAME}_kernels PRIVATE ${kernel_flags})
target_link_libraries(${PROJECT_NAME}_kernels PRIVATE m)
set_target_properties(${PROJECT_NAME}_kernels PROPERTIES PREFIX "" OUTPUT_NAME compiled_${digest})
install(TARGETS ${PROJECT_NAME}_kernels LIBRARY DESTINATION ${package_dir}/kernels)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(PROGRAMS scripts/nodes/managed_tracker_node scripts/nodes/rviz_view
  scripts/nodes/simulator_node scripts/nodes/tracker_node scripts/nodes/trwbp
  DESTINATION lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(node test/ros/test_outputs.py TIMEOUT 300)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
