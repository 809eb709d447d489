# A program of its own, which sees the module only as it is installed.
cmake_minimum_required(VERSION 3.18)
project(outside CXX)

find_package(gnuradio-mcdmac REQUIRED)
add_executable(outside main.cc)
target_link_libraries(outside gnuradio::gnuradio-mcdmac)
