// Dropping and appending rows of a column-wise matrix, in place.

#pragma once

#include <algorithm>
#include <vector>

#include "util/HighsSparseMatrix.h"

// `places` has each row's new index, or a negative one if it goes.
inline void dropRows(HighsSparseMatrix& matrix, const std::vector<HighsInt>& places, HighsInt rows) {
  HighsInt entry = 0, kept = 0;
  for (HighsInt column = 0; column < matrix.num_col_; column++) {
    for (const HighsInt end = matrix.start_[column + 1]; entry < end; entry++) {
      const HighsInt place = places[matrix.index_[entry]];
      matrix.index_[kept] = place;
      matrix.value_[kept] = matrix.value_[entry];
      kept += place >= 0;
    }
    matrix.start_[column + 1] = kept;
  }
  matrix.index_.resize(kept);
  matrix.value_.resize(kept);
  matrix.num_row_ = rows;
}

inline void appendRows(HighsSparseMatrix& matrix, HighsInt rows, const HighsInt* starts,
                       const HighsInt* indices, const double* values) {
  // First each column's count of new entries, and then where its next one goes.
  std::vector<HighsInt> next(matrix.num_col_);
  HighsInt shift = rows ? starts[rows] : 0;
  for (HighsInt entry = 0; entry < shift; entry++) next[indices[entry]]++;
  matrix.index_.resize(matrix.index_.size() + shift);
  matrix.value_.resize(matrix.value_.size() + shift);
  for (HighsInt column = matrix.num_col_; shift > 0 && column-- > 0;) {
    const HighsInt from = matrix.start_[column], to = matrix.start_[column + 1];
    matrix.start_[column + 1] += shift;
    shift -= next[column];
    next[column] = to + shift;
    for (HighsInt entry = to; shift > 0 && entry-- > from;) {
      matrix.index_[entry + shift] = matrix.index_[entry];
      matrix.value_[entry + shift] = matrix.value_[entry];
    }
  }
  for (HighsInt row = 0; row < rows; row++) {
    for (HighsInt entry = starts[row]; entry < starts[row + 1]; entry++) {
      const HighsInt place = next[indices[entry]]++;
      matrix.index_[place] = matrix.num_row_ + row;
      matrix.value_[place] = values[entry];
    }
  }
  matrix.num_row_ += rows;
}
