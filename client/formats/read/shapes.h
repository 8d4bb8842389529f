// Tables in which a row is not one edge: matrices, adjacency lists, and rows with a word or an
// arrow between the ends. Taking their first two cells for an edge would give a wrong graph with no
// error, so they are recognised from their first rows, whatever the flags say about weights.
#ifndef DYNSPAN_CLIENT_FORMATS_READ_SHAPES_H_
#define DYNSPAN_CLIENT_FORMATS_READ_SHAPES_H_

#include <cstddef>
#include <string_view>

#include "client/formats/read/input.h"
#include "client/formats/read/sample.h"

namespace dynspan::formats {

inline constexpr std::string_view kListAdvice =
    "this looks like an adjacency list, with a vertex and all its neighbours in each row: save it "
    "with one edge in each row";

// Whether the diagonal that starts in column `first` is one that an edge list would not have by
// chance: it has no edge, it is far lighter than the rest, or it is constant and mirrors the rest.
bool HasMatrixDiagonal(Rows rows, size_t first);
// Whether the cells from column `first` on are a matrix. `whole` says that no further rows follow.
bool LooksLikeMatrix(Rows rows, size_t first, bool whole);

// Whether two columns look like the ends of a graph's edges: they hold some of the same values,
// though seldom in the same row.
bool ShareVertices(Rows rows, size_t a, size_t b);

// Each fails if the rows have one of these shapes, and the error names it. The ends would otherwise
// be taken from the columns `first` and `first + 1`.
void RefuseMatrix(Rows rows, size_t first, bool whole, Input& input);
void RefuseWordBetweenEnds(Rows rows, size_t first, Input& input);
void RefuseListsInCells(Rows rows, size_t first, Input& input);
// These two are for a table with no header.
void RefuseAdjacencyList(const Head& head, Rows rows, bool whole, Input& input);
void RefuseSplitBrackets(Rows rows, Input& input);

}  // namespace dynspan::formats

#endif  // DYNSPAN_CLIENT_FORMATS_READ_SHAPES_H_
