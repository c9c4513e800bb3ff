cmake_minimum_required(VERSION 3.16)
project(lockstep LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)

# ROS 2 Jazzy has Gazebo in vendor packages, which say where its libraries are.
find_package(gz_sim_vendor QUIET)
find_package(gz-sim8 REQUIRED)

add_library(lockstep MODULE lockstep.cc)
target_link_libraries(lockstep gz-sim8::core gz-plugin2::register)
set_target_properties(lockstep PROPERTIES INSTALL_RPATH_USE_LINK_PATH TRUE)
install(TARGETS lockstep DESTINATION lib)
