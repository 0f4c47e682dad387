# Included in each CMake project that the set-up builds on the wheels. Generated interface code is many small files with
# the same large headers, so each library is compiled as one unit.
function(thalweg_merge_sources)
  foreach(library typesupport_c typesupport_fastrtps_c typesupport_introspection_c generator_py generator_c)
    set(target ${PROJECT_NAME}__rosidl_${library})
    if(TARGET ${target})
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
      # These define static names that would clash.
      get_target_property(sources ${target} SOURCES)
      list(FILTER sources INCLUDE REGEX "__description\\.c$")
      set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL thalweg_merge_sources)
