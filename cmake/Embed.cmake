# Run as a script: writes the source OUTPUT, in which Assets() gives the text of each of FILES.
set(entries "")
foreach(path IN LISTS FILES)
  get_filename_component(name "${path}" NAME)
  file(READ "${path}" text)
  string(APPEND entries "{\"${name}\", R\"asset(${text})asset\"},\n")
endforeach()
file(WRITE "${OUTPUT}" "#include \"server/web/assets.h\"
std::span<const dynspan::server::Asset> dynspan::server::Assets() {
  static constexpr Asset kAssets[] = {\n${entries}};
  return kAssets;
}
")
