cmake_minimum_required(VERSION 3.20)
project(anomd_example LANGUAGES CXX)

find_package(anomd 1.0 REQUIRED)
add_executable(example example.cpp)
target_link_libraries(example PRIVATE anomd::anomd)
