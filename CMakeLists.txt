cmake_minimum_required(VERSION 3.20)
project(sharecam_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/CameraLimits.msg
  msg/CameraRecord.msg
  msg/CrowdSample.msg
  msg/DecisionRecord.msg
  msg/PtzCommand.msg
  msg/PtzState.msg
  msg/Solution.msg
  msg/SolverStatus.msg
  msg/UserRectangle.msg
  msg/UserRectangleArray.msg
  DEPENDENCIES builtin_interfaces std_msgs
)

# The message generator already installs a Python package of this name, so a second
# ament_python_install_package would clash. Our modules go into that package instead.
ament_get_python_install_dir(python_install_dir)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${python_install_dir}/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*/__pycache__/*" EXCLUDE  # The same, as --symlink-install understands it.
)

# Each executable is a few lines that call main() of the module of its name in sharecam_ros.nodes.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/executables)
foreach(executable
    calibrate_camera camera_node capture_panorama crowd_node simulator_node solver_node
    targets_node teleop_node urdf_node vcc4_driver_node vcc4_simulator_node web_node)
  configure_file(resource/node.py.in ${generated}/${executable} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
      WORLD_EXECUTE)
  install(PROGRAMS ${generated}/${executable} DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS resource/sharecam DESTINATION bin)
install(PROGRAMS resource/sharecam DESTINATION lib/${PROJECT_NAME})

install(DIRECTORY config examples launch urdf DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*/__pycache__/*" EXCLUDE
)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Run from the build folder: in the source folder, launch/ would import as a package.
  ament_add_pytest_test(pytest test WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
