cmake_minimum_required(VERSION 3.18)

file(STRINGS include/weigh.h version_line REGEX "define WG_VERSION")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(weigh VERSION ${version} DESCRIPTION "Exact probabilistic inference" LANGUAGES C)

option(WEIGH_STATIC "Link the command statically where that is possible, so that it starts sooner" ON)
option(WEIGH_ASSERT "Keep assertions, and optimise little so that it builds quickly" OFF)
option(WEIGH_SANITIZE "Check addresses and undefined behaviour, and keep assertions" OFF)
option(WEIGH_SANITIZE_THREADS "Check for data races, and keep assertions" OFF)
option(WEIGH_COVERAGE "Count the lines that run, for gcov" OFF)
option(WEIGH_FUZZ "Build the target fuzz, with Clang's libFuzzer" OFF)
option(WEIGH_PYTHON "Also build the Python package, in the folder python of the build" OFF)
option(WEIGH_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()

include(CheckCSourceCompiles)
include(GNUInstallDirs)
find_package(Threads REQUIRED)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes)
# Fusing a multiplication with an addition would make the last digit depend on the processor.
add_compile_options(-ffp-contract=off)
if(WEIGH_WERROR)
  add_compile_options(-Werror)
endif()
if(WEIGH_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
elseif(WEIGH_SANITIZE_THREADS)
  set(sanitizers -fsanitize=thread)
endif()
if(WEIGH_COVERAGE)
  add_compile_options(--coverage -Og)
  add_link_options(--coverage)
endif()
if(WEIGH_FUZZ)
  list(APPEND sanitizers -fsanitize=fuzzer-no-link)
endif()
if(sanitizers OR WEIGH_ASSERT)
  add_compile_options(-O1 -g1 -UNDEBUG)
endif()
if(WEIGH_ASSERT) # at -O1, GCC takes a vector of one lane for uninitialised
  add_compile_options($<$<C_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endif()
if(sanitizers)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer -DWG_SANITIZED)
  add_link_options(${sanitizers})
endif()

# ---- The library ----

set(dependencies gmp z lzma m)
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
file(GLOB wg_library CONFIGURE_DEPENDS src/read/wg/library/*.wg)
add_custom_command(OUTPUT wg_library.c DEPENDS ${wg_library} cmake/embed-library.cmake src/read/wg/library
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/src/read/wg/library -DOUTPUT=wg_library.c
          -P ${PROJECT_SOURCE_DIR}/cmake/embed-library.cmake)
add_library(weigh_objects OBJECT ${library_sources} wg_library.c)
target_include_directories(weigh_objects PRIVATE include src)
set_target_properties(weigh_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)

add_library(weigh_static STATIC $<TARGET_OBJECTS:weigh_objects>)
add_library(weigh_shared SHARED $<TARGET_OBJECTS:weigh_objects>)
foreach(library weigh_static weigh_shared)
  target_include_directories(${library} INTERFACE include)
  target_link_libraries(${library} PRIVATE ${dependencies} Threads::Threads)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME weigh)
endforeach()
set_target_properties(weigh_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# ---- The command ----

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(weigh ${cli_sources})
target_link_libraries(weigh PRIVATE weigh_static m)

# A sanitized command that is fixed in place starts sooner.
if(WEIGH_SANITIZE)
  target_link_options(weigh PRIVATE -no-pie)
endif()

# Loading shared libraries takes longer than answering a small model.
if(WEIGH_STATIC AND NOT sanitizers)
  set(CMAKE_REQUIRED_LINK_OPTIONS -static-pie)
  set(CMAKE_REQUIRED_LIBRARIES ${dependencies})
  check_c_source_compiles("#include <gmp.h>\nint main(void) { mpz_t z; mpz_init(z); }" WEIGH_HAVE_ARCHIVES)
  if(WEIGH_HAVE_ARCHIVES)
    set_target_properties(weigh PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_link_options(weigh PRIVATE -static-pie)
  endif()
endif()

# ---- The man page and shell completion ----

if(NOT CMAKE_CROSSCOMPILING)
  set(manuals weigh.1 weigh.bash weigh.zsh)
  add_executable(write_manuals cli/manual/main.c cli/formats.c cli/help.c cli/options.c)
  target_link_libraries(write_manuals PRIVATE weigh_static)
  add_custom_command(OUTPUT ${manuals} COMMAND write_manuals ${manuals} DEPENDS write_manuals)
  add_custom_target(manuals ALL DEPENDS ${manuals})
  install(FILES ${PROJECT_BINARY_DIR}/weigh.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/weigh.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME weigh)
  install(FILES ${PROJECT_BINARY_DIR}/weigh.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions RENAME _weigh)
endif()

# ---- The benchmark of circuits ----

add_executable(circuit_bench EXCLUDE_FROM_ALL bench/circuits.c)
target_link_libraries(circuit_bench PRIVATE weigh_static m)

# ---- The Python package ----

if(WEIGH_PYTHON)
  add_subdirectory(python)
endif()

# ---- Installing ----

configure_file(cmake/weigh.pc.in weigh.pc @ONLY)
install(TARGETS weigh weigh_static weigh_shared)
install(FILES include/weigh.h TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/weigh.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES LICENSE TYPE DOC)
install(DIRECTORY docs/ examples TYPE DOC)

# ---- Tests ----  Each test_NAME.c under tests/ is a cmocka program; the target unit_tests builds them all.

enable_testing()
add_custom_target(unit_tests)
file(GLOB support_sources CONFIGURE_DEPENDS tests/support/*.c)
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/tests tests/test_*.c)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${support_sources})
target_include_directories(test_support PUBLIC src tests)
target_link_libraries(test_support PUBLIC weigh_static cmocka ${dependencies} Threads::Threads)
foreach(source ${test_sources})
  string(REGEX REPLACE "\\.c$" "" name ${source})
  string(REPLACE "/" "_" name ${name})
  add_executable(${name} EXCLUDE_FROM_ALL tests/${source})
  target_link_libraries(${name} PRIVATE test_support)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY tests)
  add_dependencies(unit_tests ${name})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()

target_link_options(robustness_test_faults PRIVATE LINKER:--wrap=calloc,--wrap=realloc)
target_compile_definitions(robustness_test_faults PRIVATE CORPUS="${PROJECT_SOURCE_DIR}/tests/robustness/corpus")
target_compile_definitions(unit_engine_test_agreement PRIVATE DOCS="${PROJECT_SOURCE_DIR}/docs")

add_executable(fuzz EXCLUDE_FROM_ALL tests/robustness/fuzz.c)
target_link_libraries(fuzz PRIVATE test_support -fsanitize=fuzzer)
