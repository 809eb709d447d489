# A conda-forge environment in which gr-mcdmac builds and runs. See docs/install.md.
name: gr-mcdmac
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - libarchive
  - libboost-devel
  - libiconv
  - libsodium
  - nlohmann_json
  - pybind11
  - yaml-cpp
  - zlib
  # To build and to run
  - gnuradio-core =3.10.12
  - gnuradio-uhd
  - uhd =4.10
  - matplotlib-base
  - rich
  # Optional: the environment for learning loops
  - gymnasium
