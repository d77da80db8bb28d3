# The library alone, as lockwork::lockwork, for FetchContent and add_subdirectory. The tool and the
# tests need ./configure. The versions and the list of sources are read from that build's files.
cmake_minimum_required(VERSION 3.16...3.25)

# Sets `result` to every match of `pattern` in a file of this tree, outside its # comments.
function(lockwork_read result file pattern)
  set(path "${CMAKE_CURRENT_SOURCE_DIR}/${file}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
  file(READ "${path}" text)
  string(REGEX REPLACE "#[^\n]*" "" text "${text}")
  string(REGEX MATCHALL "${pattern}" matches "${text}")
  if(NOT matches)
    message(FATAL_ERROR "${path} has nothing that matches ${pattern}")
  endif()
  set(${result} "${matches}" PARENT_SCOPE)
endfunction()

lockwork_read(VERSION configure.ac "AC_INIT[^)]*")
string(REGEX MATCH "[0-9]+\\.[0-9.]+" VERSION "${VERSION}")
project(lockwork VERSION ${VERSION} LANGUAGES C)
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "lockwork is built on futexes and needs Linux")
endif()
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
if(is_top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()

lockwork_read(locks locks/build.mk "locks/[A-Za-z0-9_/-]+\\.[ch]")
lockwork_read(structures structures/build.mk "structures/[A-Za-z0-9_/-]+\\.[ch]")
add_library(lockwork ${locks} ${structures})
add_library(lockwork::lockwork ALIAS lockwork)

find_package(Threads REQUIRED)
target_link_libraries(lockwork PUBLIC Threads::Threads)
target_include_directories(lockwork BEFORE
  PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" PRIVATE "${PROJECT_SOURCE_DIR}")
target_compile_definitions(lockwork PRIVATE _GNU_SOURCE)
# -fexceptions lets a callback's exception through, even if the project optimises at link time.
target_compile_options(lockwork PRIVATE -fno-semantic-interposition -fexceptions
  "-include${PROJECT_SOURCE_DIR}/locks/runtime/linkage.h")
set_target_properties(lockwork PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden
  POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)

if(BUILD_SHARED_LIBS)
  # libtool's current:revision:age, and the file's name as libtool makes it.
  lockwork_read(numbers Makefile.am "-version-info [0-9:]+")
  string(REGEX MATCH "([0-9]+):([0-9]+):([0-9]+)" numbers "${numbers}")
  math(EXPR major "${CMAKE_MATCH_1} - ${CMAKE_MATCH_3}")
  set(exports "${PROJECT_SOURCE_DIR}/build-aux/lockwork.map")
  set_target_properties(lockwork PROPERTIES
    SOVERSION ${major} VERSION ${major}.${CMAKE_MATCH_3}.${CMAKE_MATCH_2} LINK_DEPENDS "${exports}")
  target_compile_definitions(lockwork PRIVATE PIC LWI_PIC_IS_SHARED)
  target_link_options(lockwork PRIVATE
    "LINKER:--version-script=${exports}" LINKER:-z,nodelete LINKER:-Bsymbolic-functions)
endif()

option(LOCKWORK_INSTALL "Install lockwork's library, headers and packages" ${is_top_level})
if(LOCKWORK_INSTALL)
  include(GNUInstallDirs)
  set(prefix "${CMAKE_INSTALL_PREFIX}")
  set(exec_prefix "${prefix}")
  set(libdir "${CMAKE_INSTALL_FULL_LIBDIR}")
  set(includedir "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
  set(PACKAGE_VERSION ${VERSION})
  set(POINTER_SIZE ${CMAKE_SIZEOF_VOID_P})
  foreach(file lockwork.pc lockwork-config.cmake lockwork-config-version.cmake)
    configure_file(build-aux/${file}.in package/${file} @ONLY)
  endforeach()
  set(package "${PROJECT_BINARY_DIR}/package")
  install(TARGETS lockwork)
  install(DIRECTORY include/lockwork TYPE INCLUDE)
  install(FILES "${package}/lockwork.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
  install(FILES "${package}/lockwork-config.cmake" "${package}/lockwork-config-version.cmake"
    DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/lockwork")
endif()
