mcdmac_test(sim mcdmac_event_air)
set_target_properties(test_sim PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
set_tests_properties(sim PROPERTIES COST 50) # the longest C++ test must not start last
