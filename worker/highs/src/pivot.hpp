// One iteration of the dual simplex method on HiGHS's data.
//
// Each step is HiGHS's own while its vector has lately been sparse. Otherwise it runs over whole arrays,
// with few branches. The last choice among the candidates, the pivot's check, and the factors' update are
// always HiGHS's.
//
// The dense steps follow HiGHS's `HEkkDual`, `HEkkDualRow` and `HEkkDualRHS`, which are under the MIT
// licence: see THIRD-PARTY-NOTICES.txt.

#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "dense_solves.hpp"
#include "matrix_rows.hpp"
#include "simplex/HEkk.h"
#include "simplex/HEkkDual.h"

// From these shares of nonzeros on, a vector counts as dense: a row of the inverse, a row of the tableau,
// and a column of it.
constexpr double kDenseInverseRow = 0.01;
constexpr double kDenseRow = 0.04;
constexpr double kDenseColumn = 0.025;
// From this share on, too few blocks of a column are all zero to look for them.
constexpr double kBusyColumn = 0.07;
// A dense vector's nonzeros are counted once in this many iterations.
constexpr int kSamplingPeriod = 4;
// A row is chosen anew if its estimated weight was below this share of the true one.
constexpr double kLeastWeightShare = 0.25;
// A pivot this small, against the norm of the inverse's row, gets HiGHS's more careful ratio test.
constexpr double kSmallPivot = 1e-7;

class Pivoter {
 public:
  explicit Pivoter(HEkk& ekk)
      : step(ekk), solves(ekk.simplex_nla_.factor_), ekk(ekk), info(ekk.info_) {}

  HEkkDual step;
  DenseSolves solves;
  FullRows full_rows;

  // Returns the reason, if any, for which the caller must act before the next one.
  HighsInt pivot() {
#if defined(__x86_64__)
    static const bool has_avx2 = __builtin_cpu_supports("avx2");
    if (has_avx2) return pivotWithAvx2();
#endif
    return pivotPlainly();
  }

 private:
#if defined(__x86_64__)
  // The same code in wider registers. It has no fused multiplication, so that all workers round alike.
  __attribute__((target("avx2"), flatten)) HighsInt pivotWithAvx2() { return pivotPlainly(); }
#endif

  HighsInt pivotPlainly() {
    step.rebuild_reason = kRebuildReasonNo;
    if (info.row_ep_density > kDenseInverseRow) {
      chooseRow();
    } else {
      step.chooseRow();
    }
    if (step.rebuild_reason) return step.rebuild_reason;
    const double entries = info.row_ap_density * columns() + step.row_ep.count;
    const bool has_dense_row = entries > kDenseRow * (columns() + rows()) && chooseColumn();
    if (!has_dense_row) step.chooseColumn(&step.row_ep);
    if (step.rebuild_reason) return step.rebuild_reason;
    if (std::max(info.col_aq_density, info.row_DSE_density) > kDenseColumn) {
      step.dualRow.updateFlip(&step.col_BFRT);
      if (step.col_BFRT.count) {
        exchange(triples, has_dense_row);
      } else {
        exchange(pairs, has_dense_row);
      }
    } else {
      step.updateFtranBFRT();
      step.updateFtran();
      step.updateFtranDSE(&step.row_ep);
      updateDuals(has_dense_row, step.col_BFRT.array[step.row_out]);
      step.updatePrimal(&step.row_ep);
    }
    if (!step.rebuild_reason) changeBasis();
    return step.rebuild_reason;
  }

  // The steps of `HEkkDual::updatePivots`, with a quicker one for the matrix.
  void changeBasis() {
    const HighsInt in = step.variable_in;
    ekk.transformForUpdate(&step.col_aq, &step.row_ep, in, &step.row_out);
    ekk.updatePivots(in, step.row_out, step.move_out);
    ekk.iteration_count_++;
    ekk.updateFactor(&step.col_aq, &step.row_ep, &step.row_out, &step.rebuild_reason);
    exchangeColumns(ekk.ar_matrix_, ekk.lp_.a_matrix_, in, step.variable_out);
    step.dualRow.deleteFreelist(in);
    step.dualRHS.updatePivots(step.row_out, info.workValue_[in] + step.theta_primal);
  }

  HighsInt columns() const { return ekk.lp_.num_col_; }
  HighsInt rows() const { return ekk.lp_.num_row_; }

  // The row with the largest error for its weight. A random start breaks ties.
  HighsInt worstRow() {
    const double* errors = step.dualRHS.work_infeasibility.data();
    const double* weights = ekk.dual_edge_weight_.data();
    HighsInt worst = kNoRowChosen;
    double merit = 0;
    const auto search = [&](HighsInt from, HighsInt to) {
      for (HighsInt row = from; row < to; row++)
        if (__builtin_expect(errors[row] > merit * weights[row], false))
          worst = row, merit = errors[row] / weights[row];
    };
    const HighsInt start = ekk.random_.integer(rows());
    search(start, rows());
    search(0, start);
    return worst;
  }

  void chooseRow() {
    solves.survey();
    for (bool is_trusted = false; !is_trusted;) {
      if (step.dualRHS.workCount < 0) {
        step.row_out = worstRow();
      } else {
        step.dualRHS.chooseNormal(&step.row_out);
      }
      if (step.row_out == kNoRowChosen) {
        step.rebuild_reason = kRebuildReasonPossiblyOptimal;
        return;
      }
      step.row_ep.clear();
      const double norm = solves.inverseRow(step.row_out, step.row_ep);
      double& weight = ekk.dual_edge_weight_[step.row_out];
      is_trusted = !(weight < kLeastWeightShare * norm);
      weight = norm;
    }
    const HighsInt row = step.row_out;
    const bool is_below = info.baseValue_[row] < info.baseLower_[row];
    step.variable_out = ekk.basis_.basicIndex_[row];
    step.delta_primal = info.baseValue_[row] - (is_below ? info.baseLower_ : info.baseUpper_)[row];
    step.move_out = is_below ? -1 : 1;
    step.row_ep.synthetic_tick = solves.updateTicks();
    ekk.updateOperationResultDensity(double(step.row_ep.count) / rows(), info.row_ep_density);
  }

  void priceRow() {
    const HVector& multipliers = step.row_ep;
    const HighsSparseMatrix& matrix = ekk.ar_matrix_;
    tableau_row.resize(columns() + rows());
    std::fill_n(tableau_row.begin(), columns(), 0.0);
    std::copy_n(multipliers.array.begin(), rows(), tableau_row.begin() + columns());
    full_rows.survey(matrix);
    double* __restrict sum = tableau_row.data();
    const size_t width = columns();
    bool has_basic_entries = false;
    for (HighsInt entry = 0; entry < multipliers.count; entry++) {
      const HighsInt row = multipliers.index[entry];
      const double multiplier = multipliers.array[row];
      if (const double* __restrict full = full_rows.of(row)) {
        for (size_t column = 0; column < width; column++) sum[column] += multiplier * full[column];
        has_basic_entries = true;
      } else {
        subtractLine(sum, -multiplier, matrix.index_, matrix.value_, matrix.start_[row],
                     matrix.p_end_[row]);
      }
    }
    if (has_basic_entries)
      for (const HighsInt variable : ekk.basis_.basicIndex_) sum[variable] = 0;
    if (ekk.iteration_count_ % kSamplingPeriod == 0) {
      const auto counts = [](double value) { return std::fabs(value) > kHighsTiny; };
      const double entries = std::count_if(&tableau_row[0], &tableau_row[columns()], counts);
      ekk.updateOperationResultDensity(entries / columns(), info.row_ap_density);
    }
  }

  // Lists the variables whose reduced costs move towards zero, with the longest step that they allow.
  // This is the first pass of HiGHS's ratio test, `HEkkDualRow::choosePossible`, over a dense row. The
  // thresholds 1e-9, 3e-8 and 1e-6, by the count of updates, and the relaxed step are taken from there.
  void listCandidates() {
    HEkkDualRow& test = step.dualRow;
    const double least = info.update_count < 10 ? 1e-9 : info.update_count < 20 ? 3e-8 : 1e-6;
    const int8_t* moves = ekk.basis_.nonbasicMove_.data();
    const double* row = tableau_row.data();
    const double sign = step.move_out;
    const HighsInt variables = tableau_row.size();
    listed.resize(variables);
    HighsInt* found = listed.data();
    HighsInt count = 0;
    const double signs[] = {-sign, 0, sign};
    for (HighsInt variable = 0; variable < variables; variable++) {
      found[count] = variable;
      count += row[variable] * signs[moves[variable] + 1] > least;
    }
    const double tolerance = ekk.options_->dual_feasibility_tolerance;
    const double* duals = info.workDual_.data();
    auto* candidates = test.workData.data();
    double longest = kHighsInf;
    for (HighsInt entry = 0; entry < count; entry++) {
      const HighsInt variable = found[entry];
      const double rate = std::fabs(row[variable]);
      const double room = duals[variable] * moves[variable] + tolerance;
      candidates[entry] = {variable, rate};
      if (__builtin_expect(longest * rate > room, false)) longest = room / rate;
    }
    test.workCount = count;
    test.workTheta = longest;
  }

  // Returns false if the case is not a plain one, and so is left to HiGHS. The order of the steps is
  // that of `HEkkDual::chooseColumn`.
  bool chooseColumn() {
    HEkkDualRow& test = step.dualRow;
    priceRow();
    test.clear();
    test.workDelta = step.delta_primal;
    test.createFreemove(&step.row_ep);
    listCandidates();
    const bool is_blocked = test.workCount == 0;
    const bool is_chosen = !is_blocked && test.workTheta > 0 && test.chooseFinal() == 0;
    test.deleteFreemove();
    if (is_blocked) {
      step.rebuild_reason = kRebuildReasonPossiblyDualUnbounded;
      return true;
    }
    step.variable_in = test.workPivot;
    step.alpha_row = test.workAlpha;
    step.theta_dual = test.workTheta;
    const double norm = std::sqrt(std::max(1.0, ekk.dual_edge_weight_[step.row_out]));
    return is_chosen && std::fabs(test.workAlpha) > kSmallPivot * norm;
  }

  // `flipped` is how far the bound flips lower the leaving variable.
  void updateDuals(bool has_dense_row, double flipped) {
    step.updateVerify();
    const double theta = step.theta_dual;
    if (has_dense_row && theta != 0 && !step.rebuild_reason) {
      double* __restrict duals = info.workDual_.data();
      const double* __restrict row = tableau_row.data();
      const size_t variables = tableau_row.size();
      for (size_t variable = 0; variable < variables; variable++)
        duals[variable] -= theta * row[variable];
      info.updated_dual_objective_value += theta * (info.baseValue_[step.row_out] - flipped);
    }
    step.updateDual();
  }

  // Solves at once for the entering column, the weights' update and any bound flips, in this order of
  // lanes, and then moves the duals, the basic values and the weights.
  template <typename Value>
  void exchange(std::vector<Value>& sides, bool has_dense_row) {
    sides.resize(rows());
    Value* x = sides.data();
    HVector& column = step.col_aq;
    column.clear();
    ekk.lp_.a_matrix_.collectAj(column, step.variable_in, 1);
    const HighsInt size = rows(), out = step.row_out;
    const double *entering = column.array.data(), *inverse = step.row_ep.array.data();
    const double* flips = step.col_BFRT.array.data();
    for (HighsInt row = 0; row < size; row++)
      x[row] = Value::of(Pair{entering[row], inverse[row]}, flips[row]);
    column.clear();
    solves.survey();
    solves.solveLower(x);
    HighsInt* spike_rows = column.packIndex.data();
    HighsInt packed = 0;
    forBusyRows(x, [&](size_t from, size_t to) {
      for (size_t row = from; row < to; row++) {
        spike_rows[packed] = row;
        packed += std::fabs(x[row].pair[0]) > kHighsTiny;
      }
    });
    for (HighsInt entry = 0; entry < packed; entry++)
      column.packValue[entry] = x[spike_rows[entry]].pair[0];
    column.packCount = packed;
    solves.solveUpper(x);
    // The update reads only this entry of the column.
    step.alpha_col = column.array[out] = x[out].pair[0];
    column.index[column.count++] = out;

    updateDuals(has_dense_row, x[out].third());
    if (step.rebuild_reason) return;
    const double bound = (step.delta_primal < 0 ? info.baseLower_ : info.baseUpper_)[out];
    step.theta_primal = (info.baseValue_[out] - x[out].third() - bound) / step.alpha_col;
    if (!(std::fabs(step.theta_primal) < kExcessivePrimalValue)) {
      step.rebuild_reason = kRebuildReasonExcessivePrimalValue;
      return;
    }
    updateRows(x);
    ekk.total_synthetic_tick_ += step.row_ep.synthetic_tick + solves.updateTicks();
    if (ekk.iteration_count_ % kSamplingPeriod == 0) noteDensities(x);
  }

  // Calls `visit` on ranges that hold all rows at which the entering column or the flips are not zero.
  template <typename Value, typename Visit>
  void forBusyRows(const Value* x, Visit visit) const {
    const size_t size = rows();
    size_t from = 0;
    if (info.col_aq_density < kBusyColumn) {
      for (; from + kRowBlock <= size; from += kRowBlock)
        if (!isIdle(x + from)) visit(from, from + kRowBlock);
    }
    visit(from, size);
  }

  // Moves each basic value, and renews its error and its steepest-edge weight.
  template <typename Value>
  void updateRows(const Value* __restrict x) {
    double* __restrict values = info.baseValue_.data();
    double* __restrict errors = step.dualRHS.work_infeasibility.data();
    double* __restrict weights = ekk.dual_edge_weight_.data();
    const double *lower = info.baseLower_.data(), *upper = info.baseUpper_.data();
    const double tolerance = ekk.options_->primal_feasibility_tolerance, theta = step.theta_primal;
    const double pivot = step.alpha_col, pivot_weight = weights[step.row_out] / (pivot * pivot);
    const double squared = info.store_squared_primal_infeasibility, overlap = -2 / pivot;
    const HighsInt size = rows();
    constexpr int kLanes = sizeof(Value) / sizeof(double);
    const double* __restrict flat = reinterpret_cast<const double*>(x);
    forBusyRows(x, [=](size_t from, size_t to) {
#pragma GCC ivdep
      for (size_t row = from; row < to; row++) {
        const double* lanes = flat + kLanes * row;
        const double rate = lanes[0];
        const double value = values[row] - (kLanes > 2 ? lanes[2] : 0.0) - theta * rate;
        values[row] = value;
        const double below = lower[row] - value, above = value - upper[row];
        const double excess = below > above ? below : above;
        const double error = excess > tolerance ? excess : 0;
        errors[row] = error * (squared * error + (1 - squared));
        const double weight = weights[row] + rate * (pivot_weight * rate + overlap * lanes[1]);
        weights[row] = weight > kMinDualSteepestEdgeWeight ? weight : kMinDualSteepestEdgeWeight;
      }
    });
    weights[step.row_out] = pivot_weight;
    // HiGHS's sign that it has no list of the infeasible rows.
    step.dualRHS.workCount = -size;
    step.dualRHS.workCutoff = 0;
  }

  template <typename Value>
  void noteDensities(const Value* x) {
    HighsInt entering = 0, weighing = 0;
    for (HighsInt row = 0; row < rows(); row++) {
      entering += std::fabs(x[row].pair[0]) > kHighsTiny;
      weighing += std::fabs(x[row].pair[1]) > kHighsTiny;
    }
    ekk.updateOperationResultDensity(double(entering) / rows(), info.col_aq_density);
    ekk.updateOperationResultDensity(double(weighing) / rows(), info.row_DSE_density);
  }

  HEkk& ekk;
  HighsSimplexInfo& info;
  // The leaving row of the tableau, by variable.
  std::vector<double> tableau_row;
  std::vector<HighsInt> listed;
  std::vector<Lanes<false>> pairs;
  std::vector<Lanes<true>> triples;
};
