// Keeps a spreadsheet from running or changing the vertices of a CSV file.
#ifndef DYNSPAN_CLIENT_FORMATS_SPREADSHEET_H_
#define DYNSPAN_CLIENT_FORMATS_SPREADSHEET_H_

#include <string>
#include <string_view>

namespace dynspan::formats {

// Appends a vertex as one cell. If `guarded`, what would be a formula gets an apostrophe before it.
// What would turn into a date, a truth value or another number gets a tab, which programs that read
// numbers skip.
void PrintCell(std::string_view text, bool guarded, std::string& out);

// Undoes the apostrophe.
std::string_view Unguarded(std::string_view cell);

// Whether it is what a spreadsheet or awk leaves of a long number: 1.23457E+17 or 1.23457e+06.
bool LooksRounded(std::string_view cell);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_SPREADSHEET_H_
