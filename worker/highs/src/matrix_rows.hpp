// Work on the engine's row-wise matrix, in forms that suit long rows.

#pragma once

#include <utility>
#include <vector>

#include "util/HighsSparseMatrix.h"

// From this share of nonzeros on, a row is quicker to add up with its zeros than through its indices.
constexpr double kFullRow = 0.2;
constexpr HighsInt kSearchBlock = 16;

// Copies of the fullest rows, with their zeros.
class FullRows {
 public:
  void forget() { places.clear(); }

  void survey(const HighsSparseMatrix& matrix) {
    if (!places.empty()) return;
    values.clear();
    places.assign(matrix.num_row_, -1);
    for (HighsInt row = 0; row < matrix.num_row_; row++) {
      if (matrix.start_[row + 1] - matrix.start_[row] < kFullRow * matrix.num_col_) continue;
      places[row] = values.size();
      values.resize(values.size() + matrix.num_col_);
      for (HighsInt entry = matrix.start_[row]; entry < matrix.start_[row + 1]; entry++)
        values[places[row] + matrix.index_[entry]] = matrix.value_[entry];
    }
  }

  // Null if the row is not among them.
  const double* of(HighsInt row) const { return places[row] < 0 ? nullptr : &values[places[row]]; }

 private:
  std::vector<std::ptrdiff_t> places;
  std::vector<double> values;
};

// Swaps a column's entry, which lies in `from..to`, with the one at `place`.
inline void moveEntry(HighsSparseMatrix& matrix, HighsInt column, HighsInt from, HighsInt to,
                      HighsInt place) {
  HighsInt* indices = matrix.index_.data();
  for (; from + kSearchBlock <= to; from += kSearchBlock) {
    const HighsInt* block = indices + from;
    HighsInt hits = 0;
#pragma GCC unroll 1
    for (HighsInt entry = 0; entry < kSearchBlock; entry++) hits += block[entry] == column;
    if (hits) break;
  }
  while (indices[from] != column) from++;
  std::swap(indices[from], indices[place]);
  std::swap(matrix.value_[from], matrix.value_[place]);
}

// Each row of `rows` lists its nonbasic columns first. This keeps it so when one variable replaces another.
inline void exchangeColumns(HighsSparseMatrix& rows, const HighsSparseMatrix& columns, HighsInt in,
                            HighsInt out) {
  if (in < columns.num_col_) {
    for (HighsInt entry = columns.start_[in]; entry < columns.start_[in + 1]; entry++) {
      const HighsInt row = columns.index_[entry], end = rows.p_end_[row]--;
      moveEntry(rows, in, rows.start_[row], end, end - 1);
    }
  }
  if (out < columns.num_col_) {
    for (HighsInt entry = columns.start_[out]; entry < columns.start_[out + 1]; entry++) {
      const HighsInt row = columns.index_[entry], end = rows.p_end_[row]++;
      moveEntry(rows, out, end, rows.start_[row + 1], end);
    }
  }
}
