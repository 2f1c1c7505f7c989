# Reports open offline, so the library carries Chart.js, with its licence notice, and the page's script and style.

find_file(SSDSIM_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js /usr/local/share/javascript/chart.js
          DOC "chart.min.js of Chart.js 3" NO_CMAKE_FIND_ROOT_PATH)
if(NOT SSDSIM_CHART_JS)
    message(FATAL_ERROR "Chart.js was not found. Install libjs-chart.js, or set SSDSIM_CHART_JS to its chart.min.js.")
endif()

function(ssdsim_embed_report target)
    set(code "#include <string_view>\n\nnamespace ssdsim {\nusing namespace std::string_view_literals;\n")
    set(names chart_library report_script report_style)
    set(files ${SSDSIM_CHART_JS} ${PROJECT_SOURCE_DIR}/src/report/report.js ${PROJECT_SOURCE_DIR}/src/report/report.css)
    foreach(name file IN ZIP_LISTS names files)
        file(READ ${file} text)
        string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" text "${text}")
        string(APPEND code "extern const std::string_view ${name} = R\"embedded(${text})embedded\"sv;\n")
    endforeach()
    set(source ${PROJECT_BINARY_DIR}/report_assets.cpp)
    file(WRITE ${source}.new "${code}}\n")
    file(COPY_FILE ${source}.new ${source} ONLY_IF_DIFFERENT)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings SKIP_UNITY_BUILD_INCLUSION ON)
    target_sources(${target} PRIVATE ${source})
endfunction()

ssdsim_embed_report(ssdsim_archive)
