// A C interface to HiGHS's presolve that also maps points into the reduced model.

#include <algorithm>
#include <cstdint>
#include <memory>

#include "Highs.h"

namespace {

// Mirrors `RawModel` in presolve.rs. The matrix is row-wise.
struct RawModel {
  HighsInt columns, rows;
  double offset;
  const double *cost, *lower, *upper;
  const uint8_t* kinds;
  const double *row_lower, *row_upper;
  const HighsInt *starts, *indices;
  const double* values;
};

enum Verdict : int32_t { kReduced, kUnchanged, kNoSolution };

struct Presolve {
  HighsOptions options;
  HighsLp reduced;
  presolve::HighsPostsolveStack stack;
};

Verdict run(Presolve& presolve, const RawModel& model, bool quick, double tolerance,
            double seconds) {
  HighsLp lp;
  lp.num_col_ = lp.a_matrix_.num_col_ = model.columns;
  lp.num_row_ = lp.a_matrix_.num_row_ = model.rows;
  lp.offset_ = model.offset;
  lp.col_cost_.assign(model.cost, model.cost + model.columns);
  lp.col_lower_.assign(model.lower, model.lower + model.columns);
  lp.col_upper_.assign(model.upper, model.upper + model.columns);
  lp.row_lower_.assign(model.row_lower, model.row_lower + model.rows);
  lp.row_upper_.assign(model.row_upper, model.row_upper + model.rows);
  for (HighsInt column = 0; column < model.columns; column++)
    lp.integrality_.push_back(static_cast<HighsVarType>(model.kinds[column]));
  lp.a_matrix_.format_ = MatrixFormat::kRowwise;
  lp.a_matrix_.start_.assign(model.starts, model.starts + model.rows + 1);
  lp.a_matrix_.index_.assign(model.indices, model.indices + model.starts[model.rows]);
  lp.a_matrix_.value_.assign(model.values, model.values + model.starts[model.rows]);

  Highs highs;
  highs.setOptionValue("output_flag", false);
  highs.setOptionValue("threads", 1);
  highs.setOptionValue("time_limit", seconds);
  highs.setOptionValue("mip_feasibility_tolerance", tolerance);
  highs.setOptionValue("primal_feasibility_tolerance",
                       std::min(tolerance, highs.getOptions().primal_feasibility_tolerance));
  if (quick)
    highs.setOptionValue("presolve_rule_off", (1 << kPresolveRuleProbing) |
                                                  (1 << kPresolveRuleEnumeration) |
                                                  (1 << kPresolveRuleSparsify));
  // A warning means that HiGHS changed the model, by dropping tiny coefficients for instance.
  if (highs.passModel(std::move(lp)) != HighsStatus::kOk) return kUnchanged;
  if (highs.presolve() != HighsStatus::kOk) return kUnchanged;
  switch (highs.getModelPresolveStatus()) {
    case HighsPresolveStatus::kInfeasible:
      return kNoSolution;
    case HighsPresolveStatus::kReduced:
    case HighsPresolveStatus::kReducedToEmpty:
      presolve.options = highs.getOptions();
      presolve.reduced = highs.getPresolvedLp();
      presolve.reduced.a_matrix_.ensureRowwise();
      presolve.reduced.integrality_.resize(presolve.reduced.num_col_, HighsVarType::kContinuous);
      presolve.stack = std::move(highs.presolve_.data_.postSolveStack);
      return kReduced;
    default:
      return kUnchanged;
  }
}

}  // namespace

extern "C" {

// Sets `*result` and `*reduced`, which points into it, only if the verdict is `kReduced`.
Verdict coppice_presolve(const RawModel* model, bool quick, double tolerance, double seconds,
                         Presolve** result, RawModel* reduced) try {
  std::unique_ptr<Presolve> presolve(new Presolve);
  const Verdict verdict = run(*presolve, *model, quick, tolerance, seconds);
  if (verdict != kReduced) return verdict;
  const HighsLp& lp = presolve->reduced;
  static_assert(sizeof(HighsVarType) == 1, "column kinds are read as bytes");
  *reduced = {lp.num_col_,
              lp.num_row_,
              lp.offset_,
              lp.col_cost_.data(),
              lp.col_lower_.data(),
              lp.col_upper_.data(),
              reinterpret_cast<const uint8_t*>(lp.integrality_.data()),
              lp.row_lower_.data(),
              lp.row_upper_.data(),
              lp.a_matrix_.start_.data(),
              lp.a_matrix_.index_.data(),
              lp.a_matrix_.value_.data()};
  *result = presolve.release();
  return kReduced;
} catch (...) {
  return kUnchanged;
}

void coppice_presolve_free(Presolve* presolve) { delete presolve; }

void coppice_presolve_expand(Presolve* presolve, const double* reduced, double* original,
                             size_t columns) {
  HighsSolution solution;
  solution.col_value.assign(reduced, reduced + presolve->reduced.num_col_);
  solution.row_value.assign(presolve->reduced.num_row_, 0);
  solution.value_valid = true;
  presolve->stack.undoPrimal(presolve->options, solution);
  std::copy_n(solution.col_value.begin(), std::min(columns, solution.col_value.size()), original);
}

void coppice_presolve_project(Presolve* presolve, const double* original, size_t columns,
                              double* reduced) {
  const std::vector<double> point =
      presolve->stack.getReducedPrimalSolution(std::vector<double>(original, original + columns));
  std::copy_n(point.begin(), std::min<size_t>(presolve->reduced.num_col_, point.size()), reduced);
}

}  // extern "C"
