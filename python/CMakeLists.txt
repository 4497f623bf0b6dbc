find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

# The limited API lets one binary serve every later Python.  The library's symbols stay inside it.
file(GLOB native_sources CONFIGURE_DEPENDS native/*.c)
add_library(weigh_python MODULE ${native_sources})
target_compile_definitions(weigh_python PRIVATE Py_LIMITED_API=0x030B0000)
target_link_libraries(weigh_python PRIVATE weigh_static Python::Module)
target_link_options(weigh_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(weigh_python PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so LIBRARY_OUTPUT_DIRECTORY weigh)

# Links to the sources make this folder of the build a package that can be imported.
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} weigh/*.py)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/weigh)
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS weigh_python DESTINATION weigh COMPONENT python)
  install(TARGETS weigh DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
endif()
