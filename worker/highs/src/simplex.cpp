// The C interface to the engine, as simplex.rs declares it.

#include "engine.hpp"
#include "row_changes.hpp"

extern "C" {

Simplex* coppice_simplex_new(HighsInt columns, const double* cost, const double* lower,
                             const double* upper, double tolerance, HighsInt seed,
                             uint8_t* stop) {
  highs::parallel::initialize_scheduler(1);
  Simplex* simplex = new Simplex;
  simplex->stop = stop;
  HighsOptions& options = simplex->options;
  options.output_flag = false;
  options.random_seed = seed;
  options.primal_feasibility_tolerance = tolerance;
  options.simplex_dual_edge_weight_strategy = kSimplexEdgeWeightStrategySteepestEdge;
  simplex->callback.user_callback = [simplex](int, const std::string&, const HighsCallbackOutput*,
                                              HighsCallbackInput* in, void*) {
    in->user_interrupt = simplex->isInterrupted();
  };
  simplex->callback.active.assign(kNumCallbackType, false);
  simplex->callback.active[kCallbackSimplexInterrupt] = true;
  simplex->ekk.clear();
  simplex->ekk.setPointers(&simplex->callback, &options, &simplex->timer);
  HighsLp& lp = simplex->ekk.lp_;
  lp.num_col_ = lp.a_matrix_.num_col_ = columns;
  lp.a_matrix_.start_.assign(columns + 1, 0);
  lp.col_cost_.assign(cost, cost + columns);
  lp.col_lower_.assign(lower, lower + columns);
  lp.col_upper_.assign(upper, upper + columns);
  simplex->weight_of_variable.assign(columns, 1.0);
  return simplex;
}

void coppice_simplex_free(Simplex* simplex) { delete simplex; }

// Keeps the rows that `is_kept` marks, and appends `added` more.
void coppice_simplex_change_rows(Simplex* simplex, const bool* is_kept, HighsInt added,
                                 const HighsInt* starts, const HighsInt* indices,
                                 const double* values, const double* lower, const double* upper,
                                 const uint8_t* positions) {
  HighsLp& lp = simplex->ekk.lp_;
  const HighsInt columns = simplex->columns();
  simplex->rememberWeights();
  std::vector<double>& weights = simplex->weight_of_variable;
  std::vector<HighsInt> places(lp.num_row_, -1);
  HighsInt kept = 0;
  for (HighsInt row = 0; row < lp.num_row_; row++) {
    if (!is_kept[row]) continue;
    weights[columns + kept] = weights[columns + row];
    lp.row_lower_[kept] = lp.row_lower_[row];
    lp.row_upper_[kept] = lp.row_upper_[row];
    places[row] = kept++;
  }
  if (kept < lp.num_row_) dropRows(lp.a_matrix_, places, kept);
  appendRows(lp.a_matrix_, added, starts, indices, values);
  lp.num_row_ = kept + added;
  weights.resize(columns + kept);
  weights.resize(columns + lp.num_row_, 1.0);
  lp.row_lower_.resize(kept);
  lp.row_upper_.resize(kept);
  lp.row_lower_.insert(lp.row_lower_.end(), lower, lower + added);
  lp.row_upper_.insert(lp.row_upper_.end(), upper, upper + added);
  simplex->setUp(positions);
}

void coppice_simplex_set_bounds(Simplex* simplex, HighsInt column, double lower, double upper) {
  HEkk& ekk = simplex->ekk;
  ekk.info_.workLower_[column] = ekk.lp_.col_lower_[column] = lower;
  ekk.info_.workUpper_[column] = ekk.lp_.col_upper_[column] = upper;
  ekk.info_.workRange_[column] = upper - lower;
}

void coppice_simplex_set_sides(Simplex* simplex, HighsInt row, double lower, double upper) {
  HEkk& ekk = simplex->ekk;
  const HighsInt variable = simplex->columns() + row;
  ekk.info_.workUpper_[variable] = -(ekk.lp_.row_lower_[row] = lower);
  ekk.info_.workLower_[variable] = -(ekk.lp_.row_upper_[row] = upper);
  ekk.info_.workRange_[variable] = upper - lower;
}

void coppice_simplex_set_dual_tolerance(Simplex* simplex, double tolerance) {
  simplex->options.dual_feasibility_tolerance = tolerance;
}

void coppice_simplex_set_costs(Simplex* simplex, const double* cost) {
  simplex->ekk.lp_.col_cost_.assign(cost, cost + simplex->columns());
  simplex->resetCosts();
}

void coppice_simplex_set_basis(Simplex* simplex, const uint8_t* positions) {
  simplex->rememberWeights();
  simplex->setBasis(positions);
}

void coppice_simplex_basis(const Simplex* simplex, uint8_t* positions) {
  const SimplexBasis& basis = simplex->ekk.basis_;
  const HighsInt columns = simplex->columns(), variables = simplex->variables();
  for (HighsInt variable = 0; variable < variables; variable++) {
    const bool at_upper = (basis.nonbasicMove_[variable] < 0) == (variable < columns);
    positions[variable] = !basis.nonbasicFlag_[variable] ? kBasic : at_upper ? kAtUpper : kAtLower;
  }
}

Outcome coppice_simplex_solve(Simplex* simplex, Method method, double cutoff, HighsInt pivot_limit,
                              HighsInt* pivots, double* objective) {
  simplex->work = simplex->charged_pivots = simplex->ekk.iteration_count_ = 0;
  const Outcome outcome = simplex->run(method, cutoff, pivot_limit);
  simplex->chargePivots();
  *pivots = simplex->ekk.iteration_count_;
  *objective = simplex->ekk.info_.updated_dual_objective_value;
  return outcome;
}

double coppice_simplex_work(const Simplex* simplex) { return simplex->work; }

void coppice_simplex_limit(Simplex* simplex, double work, const uint8_t* pause) {
  simplex->work_limit = work;
  simplex->pause = pause;
}

// The columns' values, then the rows' activities.
void coppice_simplex_values(const Simplex* simplex, double* values) {
  const HEkk& ekk = simplex->ekk;
  std::copy(ekk.info_.workValue_.begin(), ekk.info_.workValue_.end(), values);
  for (HighsInt row = 0; row < simplex->rows(); row++)
    values[ekk.basis_.basicIndex_[row]] = ekk.info_.baseValue_[row];
  for (HighsInt row = simplex->columns(); row < simplex->variables(); row++) values[row] *= -1;
}

void coppice_simplex_duals(const Simplex* simplex, double* duals) {
  const HEkk& ekk = simplex->ekk;
  for (HighsInt row = 0, variable = simplex->columns(); row < simplex->rows(); row++, variable++)
    duals[row] = ekk.basis_.nonbasicFlag_[variable] ? -ekk.info_.workDual_[variable] : 0;
}

void coppice_simplex_ray(const Simplex* simplex, double* ray) {
  std::copy(simplex->ray.begin(), simplex->ray.end(), ray);
}

void coppice_simplex_basic_variables(const Simplex* simplex, HighsInt* variables, double* weights) {
  const HEkk& ekk = simplex->ekk;
  std::copy_n(ekk.basis_.basicIndex_.begin(), simplex->rows(), variables);
  std::copy_n(ekk.dual_edge_weight_.begin(), simplex->rows(), weights);
}

HighsInt coppice_simplex_inverse_row(Simplex* simplex, HighsInt row, HighsInt* indices,
                                     double* values) {
  HVector& result = simplex->scratch;
  simplex->ekk.unitBtran(row, result);
  for (HighsInt entry = 0; entry < result.count; entry++) {
    indices[entry] = result.index[entry];
    values[entry] = result.array[result.index[entry]];
  }
  return result.count;
}

void coppice_simplex_save(Simplex* simplex, size_t slot) {
  HEkk& ekk = simplex->ekk;
  if (simplex->perturbed) simplex->resetCosts();
  simplex->refreshDuals();
  if (simplex->snapshots.size() <= slot) simplex->snapshots.resize(slot + 1);
  Snapshot& snapshot = simplex->snapshots[slot];
  copyFactors(ekk.simplex_nla_.factor_, snapshot.factors);
  snapshot.basis = ekk.basis_;
  snapshot.duals = ekk.info_.workDual_;
  snapshot.shifts = ekk.info_.workShift_;
  snapshot.weights = ekk.dual_edge_weight_;
  snapshot.updates = ekk.info_.update_count;
  snapshot.ticks = ekk.total_synthetic_tick_;
}

void coppice_simplex_restore(Simplex* simplex, size_t slot) {
  HEkk& ekk = simplex->ekk;
  const Snapshot& snapshot = simplex->snapshots[slot];
  if (ekk.status_.has_ar_matrix) {
    // The row-wise matrix is split into basic and nonbasic parts: swap back what has moved.
    const std::vector<int8_t>& nonbasic = ekk.basis_.nonbasicFlag_;
    auto leaving = ekk.basis_.basicIndex_.begin();
    for (const HighsInt entering : snapshot.basis.basicIndex_) {
      if (!nonbasic[entering]) continue;
      while (!snapshot.basis.nonbasicFlag_[*leaving]) ++leaving;
      exchangeColumns(ekk.ar_matrix_, ekk.lp_.a_matrix_, entering, *leaving++);
    }
  }
  if (simplex->perturbed) simplex->resetCosts();
  copyFactors(snapshot.factors, ekk.simplex_nla_.factor_);
  simplex->pivoter->solves.forget();
  ekk.basis_ = snapshot.basis;
  ekk.info_.workDual_ = snapshot.duals;
  ekk.info_.workShift_ = snapshot.shifts;
  ekk.dual_edge_weight_ = snapshot.weights;
  ekk.info_.update_count = snapshot.updates;
  ekk.total_synthetic_tick_ = snapshot.ticks;
  ekk.status_.has_invert = true;
  ekk.status_.has_fresh_invert = false;
  simplex->duals_current = true;
}

}  // extern "C"
