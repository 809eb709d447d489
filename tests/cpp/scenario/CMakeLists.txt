mcdmac_test(scenario mcdmac_scenario)
target_compile_definitions(test_scenario PRIVATE SAMPLES="${PROJECT_SOURCE_DIR}/tests/scenarios/")
