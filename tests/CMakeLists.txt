file(GLOB test_lists CONFIGURE_DEPENDS cpp/*/CMakeLists.txt)
foreach(test_list ${test_lists})
    get_filename_component(test_directory ${test_list} DIRECTORY)
    add_subdirectory(${test_directory})
endforeach()

# One CTest test for each file, so that C++ and Python tests share the cores.
file(GLOB python_tests CONFIGURE_DEPENDS python/test_*.py)
foreach(python_test ${python_tests})
    get_filename_component(name ${python_test} NAME_WE)
    string(REGEX REPLACE "^test_" "python/" name ${name})
    add_test(NAME ${name}
        COMMAND ${Python3_EXECUTABLE} -B -m pytest -q -p no:cacheprovider ${python_test})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT MCDMAC_BUILD_DIR=${PROJECT_BINARY_DIR})
endforeach()

# The long tests start first, in this order. Those that wait for a virtual radio's clock lead, so
# that they run beside each other and not beside those that keep a core busy.
set(cost 100)
foreach(name uhd_programs virtual_usrp usrp_models tap doctor self_test node_faults node_traffic
        ip_demo policy policy_page backup_control example_flowgraphs sensing_link install manual
        sense_alone single_blocks_agree)
    set_tests_properties(python/${name} PROPERTIES COST ${cost})
    math(EXPR cost "${cost} - 1")
endforeach()
