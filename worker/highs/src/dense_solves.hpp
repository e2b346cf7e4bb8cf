// Solves with HiGHS's LU factors for vectors that are not very sparse.
//
// HiGHS tests each entry for zero and lists the others as it goes, and on such vectors the mispredicted
// tests are most of the cost. These solves keep no list, pass over the pivots that change nothing, and
// carry several right-hand sides at once.

#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "util/HFactor.h"

typedef double Pair __attribute__((vector_size(16)));

// One row's entries of two right-hand sides, and with `kHasThird` of a third.
template <bool kHasThird>
struct Lanes;

template <>
struct Lanes<false> {
  Pair pair;

  static Lanes of(Pair pair, double) { return {pair}; }
  double third() const { return 0; }
};

template <>
struct Lanes<true> {
  Pair pair;
  double last;

  static Lanes of(Pair pair, double third) { return {pair, third}; }
  double third() const { return last; }
};

template <bool kHasThird>
Lanes<kHasThird> operator*(const Lanes<kHasThird>& x, double factor) {
  return x.of(x.pair * factor, x.third() * factor);
}

template <bool kHasThird>
void operator-=(Lanes<kHasThird>& x, const Lanes<kHasThird>& y) {
  x = x.of(x.pair - y.pair, x.third() - y.third());
}

template <bool kHasThird>
bool isNegligible(const Lanes<kHasThird>& x) {
  const double size = std::fabs(x.pair[0]) + std::fabs(x.pair[1]);
  return (kHasThird ? size + std::fabs(x.third()) : size) <= kHighsTiny;
}

constexpr size_t kRowBlock = 8;

// Whether the first and any third right-hand side are zero in a block of rows.
template <bool kHasThird>
bool isIdle(const Lanes<kHasThird>* block) {
  typedef uint64_t Bits __attribute__((vector_size(16)));
  Bits bits = {0, 0};
  for (size_t row = 0; row < kRowBlock; row++) {
    bits |= (Bits)block[row].pair;
    if (kHasThird) bits |= (Bits)Pair{block[row].third(), 0};
  }
  // The shift drops the sign.
  return bits[0] << 1 == 0;
}

// Subtracts `amount` times the entries `from..to` of a sparse line.
template <typename Value>
inline void subtractLine(Value* x, const Value& amount, const std::vector<HighsInt>& indices,
                         const std::vector<double>& values, HighsInt from, HighsInt to) {
  const HighsInt* index = indices.data();
  const double* value = values.data();
  const Value copy = amount;
  for (HighsInt entry = from; entry < to; entry++) x[index[entry]] -= copy * value[entry];
}

class DenseSolves {
 public:
  explicit DenseSolves(const HFactor& factor) : factor(factor) {}

  // The factors have been replaced. Updates need not be told.
  void forget() { is_current = false; }

  void survey() {
    if (is_current) return;
    is_current = true;
    listNonempty(factor.l_start, l_columns);
    listNonempty(factor.lr_start, l_rows);
    for (units = 0; units < factor.num_row; units++)
      if (factor.u_start[units] != factor.u_last_p[units] || factor.u_pivot_value[units] != 1) break;
  }

  // The first half of a solve with the basis. It leaves the spike, which an update needs.
  template <typename Value>
  void solveLower(Value* x) const {
    for (const HighsInt place : l_columns) {
      const Value& amount = x[factor.l_pivot_index[place]];
      if (isNegligible(amount)) continue;
      subtractLine(x, amount, factor.l_index, factor.l_value, factor.l_start[place],
                   factor.l_start[place + 1]);
    }
    for (size_t update = 0; update < factor.pf_pivot_index.size(); update++) {
      Value sum = x[factor.pf_pivot_index[update]];
      for (HighsInt entry = factor.pf_start[update]; entry < factor.pf_start[update + 1]; entry++)
        sum -= x[factor.pf_index[entry]] * factor.pf_value[entry];
      x[factor.pf_pivot_index[update]] = sum;
    }
  }

  template <typename Value>
  void solveUpper(Value* x) const {
    for (HighsInt place = factor.u_pivot_index.size(); place-- > units;) {
      const HighsInt row = factor.u_pivot_index[place];
      if (row < 0 || isNegligible(x[row])) continue;
      x[row] = x[row] * (1 / factor.u_pivot_value[place]);
      subtractLine(x, x[row], factor.u_index, factor.u_value, factor.u_start[place],
                   factor.u_last_p[place]);
    }
  }

  // Puts a row of the inverse into the cleared `result`, packed for an update. Returns its squared norm.
  double inverseRow(HighsInt of_row, HVector& result) const {
    double* x = result.array.data();
    x[of_row] = 1;
    HighsInt packed = 0;
    const HighsInt places = factor.u_pivot_index.size();
    for (HighsInt place = factor.u_pivot_lookup[of_row]; place < places;
         place = std::max(place + 1, units)) {
      const HighsInt row = factor.u_pivot_index[place];
      if (row < 0 || std::fabs(x[row]) <= kHighsTiny) continue;
      result.packIndex[packed] = row;
      result.packValue[packed++] = x[row] /= factor.u_pivot_value[place];
      subtractLine(x, x[row], factor.ur_index, factor.ur_value, factor.ur_start[place],
                   factor.ur_lastp[place]);
    }
    result.packCount = packed;
    for (size_t update = factor.pf_pivot_index.size(); update--;) {
      const double amount = x[factor.pf_pivot_index[update]];
      if (std::fabs(amount) <= kHighsTiny) continue;
      subtractLine(x, amount, factor.pf_index, factor.pf_value, factor.pf_start[update],
                   factor.pf_start[update + 1]);
    }
    for (auto place = l_rows.rbegin(); place != l_rows.rend(); ++place) {
      const double amount = x[factor.l_pivot_index[*place]];
      if (std::fabs(amount) <= kHighsTiny) continue;
      subtractLine(x, amount, factor.lr_index, factor.lr_value, factor.lr_start[*place],
                   factor.lr_start[*place + 1]);
    }
    return listEntries(result);
  }

  // What the updates so far add to one solve, in the unit by which HiGHS decides to factorise anew.
  double updateTicks() const {
    const size_t updates = factor.pf_pivot_index.size();
    const HighsInt spikes = updates ? factor.u_index.size() - factor.u_start[factor.num_row] : 0;
    return 30.0 * updates + 5.0 * (factor.pf_index.size() + spikes);
  }

 private:
  void listNonempty(const std::vector<HighsInt>& starts, std::vector<HighsInt>& places) const {
    places.resize(factor.num_row + 1);
    size_t count = 0;
    for (HighsInt place = 0; place < factor.num_row; place++) {
      places[count] = place;
      count += starts[place] != starts[place + 1];
    }
    places.resize(count);
  }

  static double listEntries(HVector& vector) {
    double* x = vector.array.data();
    HighsInt* index = vector.index.data();
    const HighsInt size = vector.size;
    HighsInt listed = 0, kept = 0;
    for (HighsInt row = 0; row < size; row++) {
      index[listed] = row;
      listed += std::fabs(x[row]) > 0;
    }
    double norm = 0;
    for (HighsInt entry = 0; entry < listed; entry++) {
      const HighsInt row = index[kept] = index[entry];
      const bool counts = std::fabs(x[row]) > kHighsTiny;
      x[row] *= counts;
      norm += x[row] * x[row];
      kept += counts;
    }
    vector.count = kept;
    return norm;
  }

  const HFactor& factor;
  bool is_current = false;
  // The places of L's pivots that have entries in their column, and in their row.
  std::vector<HighsInt> l_columns, l_rows;
  // U starts with this many unit columns, mostly slacks.
  HighsInt units = 0;
};
