// HiGHS's simplex engine, kept alive for LPs that differ from the last by a few bounds.
//
// `Highs::run` validates, scales, allocates and recomputes everything on each call, which costs more
// than a node's pivots. Here one engine and one dual simplex object live on, and `resolve` runs
// the pivots of pivot.hpp on them directly. Whatever needs a first phase or more care goes to the
// engine's own `solve`. The caller scales the LP, and checks every proof that it relies on.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "lp_data/HighsCallback.h"
#include "parallel/HighsParallel.h"
#include "pivot.hpp"
#include "simplex/HEkk.h"

// These mirror the types of the same names in simplex.rs.
enum Method : int32_t { kWarm, kCareful, kPrimal, kRestart };
enum Outcome : int32_t { kOptimal, kInfeasible, kUnbounded, kCutoff, kPivotLimit, kFailed };
enum Position : uint8_t { kAtLower, kBasic, kAtUpper };

constexpr int kDegeneratePivotsBeforePerturbing = 25;
constexpr double kPerturbation = 5e-7;
// A reduced cost that is wrong by more than this calls for a first phase, not a cost shift.
constexpr double kLargestShift = 1e-3;
constexpr int kMostCleanups = 3;
// A vector with this share of nonzeros costs as much as a full one.
constexpr double kWholeDensity = 0.1;

// Copies the LU factors between an `HFactor` and an `InvertibleRepresentation`, reusing storage.
template <typename From, typename To>
void copyFactors(const From& from, To& to) {
#define COPY(field) to.field = from.field
  COPY(l_pivot_index), COPY(l_pivot_lookup), COPY(l_start), COPY(l_index), COPY(l_value);
  COPY(lr_start), COPY(lr_index), COPY(lr_value);
  COPY(u_pivot_lookup), COPY(u_pivot_index), COPY(u_pivot_value);
  COPY(u_start), COPY(u_last_p), COPY(u_index), COPY(u_value);
  COPY(ur_start), COPY(ur_lastp), COPY(ur_space), COPY(ur_index), COPY(ur_value);
  COPY(pf_start), COPY(pf_index), COPY(pf_value), COPY(pf_pivot_index), COPY(pf_pivot_value);
#undef COPY
}

// A factorised basis with its duals, to return to without factorising again.
struct Snapshot {
  InvertibleRepresentation factors;
  SimplexBasis basis;
  std::vector<double> duals, shifts, weights;
  HighsInt updates = 0;
  double ticks = 0;
};

struct Simplex {
  HighsOptions options;
  HighsTimer timer;
  HighsCallback callback{nullptr};
  HEkk ekk;
  std::unique_ptr<Pivoter> pivoter;
  // The two bytes of a `Flag`: whether it is raised, and whether it was consulted.
  volatile uint8_t* stop;
  // What else may interrupt a solve: a second flag, if there is one, and a limit on its work.
  const volatile uint8_t* pause = nullptr;
  double work = 0, work_limit = kHighsInf;
  HighsInt charged_pivots = 0;
  bool duals_current = false;
  bool perturbed = false;
  HVector scratch;
  std::vector<double> weight_of_variable, ray;
  std::vector<Snapshot> snapshots;

  HighsInt columns() const { return ekk.lp_.num_col_; }
  HighsInt rows() const { return ekk.lp_.num_row_; }
  HighsInt variables() const { return columns() + rows(); }

  // The effort of one pivot, by how sparse its vectors have lately been and how full the factors are.
  double pivotWork() const {
    const HighsSimplexInfo& info = ekk.info_;
    const HFactor& factor = ekk.simplex_nla_.factor_;
    const double entries = ekk.lp_.a_matrix_.index_.size();
    const double fill = std::max(0.0, factor.l_index.size() + factor.u_index.size() - 4.0 * rows());
    const double solved = std::max({info.col_aq_density, info.row_DSE_density, info.row_ep_density});
    const double priced = std::max(info.row_ap_density, info.row_ep_density);
    return 200 + rows() / 32 + std::min(1.0, solved / kWholeDensity) * (2 * rows() + fill / 8) +
           std::min(1.0, priced / kWholeDensity) * (columns() / 2 + entries / 8);
  }

  void chargePivots() {
    if (ekk.iteration_count_ > charged_pivots)
      work += (ekk.iteration_count_ - charged_pivots) * pivotWork();
    charged_pivots = ekk.iteration_count_;
  }

  bool isInterrupted() {
    chargePivots();
    stop[1] = 1;
    return stop[0] || (pause && *pause) || work > work_limit;
  }

  void rememberWeights() {
    for (HighsInt row = 0; row < rows(); row++)
      weight_of_variable[ekk.basis_.basicIndex_[row]] = ekk.dual_edge_weight_[row];
  }

  // Factorises the basis; slacks replace any dependent columns. Steepest-edge weights carry over
  // by variable, and the pivot steps correct those that are too small.
  void factorise() {
    ekk.status_.has_invert = ekk.status_.has_fresh_invert = false;
    ekk.simplex_nla_.factor_.refactor_info_.clear();
    ekk.initialiseSimplexLpBasisAndFactor();
    pivoter->solves.forget();
    ekk.clearBadBasisChange();
    for (HighsInt row = 0; row < rows(); row++)
      ekk.dual_edge_weight_[row] = weight_of_variable[ekk.basis_.basicIndex_[row]];
    duals_current = false;
  }

  void setBasis(const uint8_t* positions) {
    SimplexBasis& basis = ekk.basis_;
    HighsInt basic = 0;
    for (HighsInt variable = 0; variable < variables(); variable++) {
      const bool is_basic = positions[variable] == kBasic;
      const HighsInt row = variable - columns();
      // A row's variable is its negated activity.
      const bool at_lower = (positions[variable] == kAtLower) == (row < 0);
      basis.nonbasicFlag_[variable] = !is_basic;
      basis.nonbasicMove_[variable] = is_basic ? 0 : at_lower ? 1 : -1;
      if (is_basic) basis.basicIndex_[basic++] = variable;
    }
    ekk.status_.has_basis = true;
    ekk.status_.has_ar_matrix = false;
    factorise();
  }

  void setSlackBasis() {
    ekk.setBasis();
    ekk.status_.has_ar_matrix = false;
    factorise();
  }

  void resetCosts() {
    ekk.initialiseCost(SimplexAlgorithm::kPrimal, kSolvePhase2);
    perturbed = duals_current = false;
  }

  void shiftCost(HighsInt variable, double amount) {
    ekk.info_.workCost_[variable] += amount;
    ekk.info_.workDual_[variable] += amount;
    ekk.info_.updated_dual_objective_value += amount * ekk.info_.workValue_[variable];
    perturbed = true;
  }

  void perturbCosts() {
    for (HighsInt variable = 0; variable < variables(); variable++) {
      const double size = (1 + std::fabs(ekk.info_.workCost_[variable])) * kPerturbation;
      const int move = ekk.basis_.nonbasicMove_[variable];
      if (move) shiftCost(variable, move * size * (1 + ekk.random_.fraction()));
    }
  }

  // Brings the reduced costs up to date. HiGHS's own method allocates two vectors each time.
  void refreshDuals() {
    if (duals_current) return;
    duals_current = true;
    std::vector<double>& duals = ekk.info_.workDual_;
    for (HighsInt variable = 0; variable < variables(); variable++)
      duals[variable] = ekk.info_.workCost_[variable] + ekk.info_.workShift_[variable];
    scratch.clear();
    for (HighsInt row = 0; row < rows(); row++) {
      scratch.index[scratch.count] = row;
      scratch.array[row] = duals[ekk.basis_.basicIndex_[row]];
      scratch.count += scratch.array[row] != 0;
    }
    ekk.fullBtran(scratch);
    ekk.initialisePartitionedRowwiseMatrix();
    const HighsSparseMatrix& matrix = ekk.ar_matrix_;
    for (HighsInt entry = 0; entry < scratch.count; entry++) {
      const HighsInt row = scratch.index[entry];
      duals[columns() + row] -= scratch.array[row];
      subtractLine(duals.data(), scratch.array[row], matrix.index_, matrix.value_,
                   matrix.start_[row], matrix.start_[row + 1]);
    }
  }

  // Puts each nonbasic variable on the bound that its reduced cost asks for, and computes the basic
  // values. Fails if a reduced cost points at a missing bound by more than `largest_shift`.
  bool placeVariables(double largest_shift) {
    HighsSimplexInfo& info = ekk.info_;
    refreshDuals();
    ekk.initialisePartitionedRowwiseMatrix();
    const double tolerance = options.dual_feasibility_tolerance;
    const HighsInt count = variables();
    const int8_t* nonbasic = ekk.basis_.nonbasicFlag_.data();
    int8_t* moves = ekk.basis_.nonbasicMove_.data();
    double objective = 0;
    pivoter->step.dualRow.freeList.clear();
    scratch.clear();
    for (HighsInt variable = 0; variable < count; variable++) {
      if (!nonbasic[variable]) continue;
      const double lower = info.workLower_[variable], upper = info.workUpper_[variable];
      const double cost = info.workDual_[variable];
      int move = moves[variable];
      if (lower == upper) {
        move = 0;
      } else if (lower > -kHighsInf && upper < kHighsInf) {
        if (move == 0 || move * cost < -tolerance) move = cost >= 0 ? 1 : -1;
      } else {
        move = lower > -kHighsInf ? 1 : upper < kHighsInf ? -1 : 0;
        const double wrong = move ? -move * cost : std::fabs(cost);
        if (wrong > tolerance) {
          if (wrong > largest_shift) return false;
          shiftCost(variable, move * tolerance * (1 + ekk.random_.fraction()) - cost);
        }
        if (!move) pivoter->step.dualRow.freeList.insert(variable);
      }
      moves[variable] = move;
      const double value = move < 0 ? upper : lower > -kHighsInf ? lower : 0;
      info.workValue_[variable] = value;
      if (value == 0) continue;
      objective += value * info.workDual_[variable];
      ekk.lp_.a_matrix_.collectAj(scratch, variable, value);
    }
    info.updated_dual_objective_value = objective;
    if (scratch.count) ekk.simplex_nla_.ftran(scratch, 1.0);
    for (HighsInt row = 0; row < rows(); row++) {
      const HighsInt variable = ekk.basis_.basicIndex_[row];
      info.baseValue_[row] = -scratch.array[row];
      info.baseLower_[row] = info.workLower_[variable];
      info.baseUpper_[row] = info.workUpper_[variable];
    }
    pivoter->step.dualRHS.createArrayOfPrimalInfeasibilities();
    pivoter->step.dualRHS.createInfeasList(info.col_aq_density);
    return true;
  }

  void keepRay(const HVector& multipliers, HighsInt sign) {
    for (HighsInt row = 0; row < rows(); row++) ray[row] = sign * multipliers.array[row];
  }

  Outcome resolve(double cutoff, HighsInt pivot_limit) {
    if (perturbed) resetCosts();
    if (!placeVariables(kLargestShift)) return solve(pivot_limit, kSimplexStrategyChoose);
    const HighsInt patience = 1000 + 2 * variables();
    int degenerate = 0, cleanups = 0;
    bool may_perturb = true;
    for (HighsInt step = 0; step < patience; step++) {
      if (ekk.info_.updated_dual_objective_value > cutoff) return kCutoff;
      if (ekk.iteration_count_ >= pivot_limit || isInterrupted()) return kPivotLimit;
      if (ekk.visited_basis_.size() > 100) ekk.visited_basis_.clear();
      switch (pivoter->pivot()) {
        case kRebuildReasonNo:
          degenerate = std::fabs(pivoter->step.theta_dual) < 1e-9 ? degenerate + 1 : 0;
          if (may_perturb && degenerate >= kDegeneratePivotsBeforePerturbing) {
            perturbCosts();
            degenerate = 0;
          }
          break;
        case kRebuildReasonPossiblyOptimal:
          if (!perturbed) return kOptimal;
          resetCosts();
          may_perturb = false;
          if (++cleanups > kMostCleanups || !placeVariables(0))
            return solve(pivot_limit, kSimplexStrategyChoose);
          break;
        case kRebuildReasonPossiblyDualUnbounded:
          keepRay(pivoter->step.row_ep, pivoter->step.move_out);
          return kInfeasible;
        case kRebuildReasonUpdateLimitReached:
        case kRebuildReasonSyntheticClockSaysInvert:
        case kRebuildReasonPossiblySingularBasis:
          rememberWeights();
          factorise();
          if (!placeVariables(kLargestShift)) return solve(pivot_limit, kSimplexStrategyChoose);
          break;
        default:
          return solveAfresh(pivot_limit);
      }
    }
    return solveAfresh(pivot_limit);
  }

  Outcome solveAfresh(HighsInt pivot_limit) {
    rememberWeights();
    factorise();
    return solve(pivot_limit, kSimplexStrategyDual);
  }

  // HiGHS's complete simplex method, from the current basis.
  Outcome solve(HighsInt pivot_limit, HighsInt strategy) {
    options.simplex_iteration_limit = pivot_limit;
    options.simplex_strategy = strategy;
    ekk.status_.has_dual_steepest_edge_weights = true;
    ekk.info_.dual_edge_weight_strategy = kSimplexEdgeWeightStrategySteepestEdge;
    const bool failed = ekk.solve() == HighsStatus::kError;
    pivoter->solves.forget();
    const HighsModelStatus status = failed ? HighsModelStatus::kSolveError : ekk.model_status_;
    ekk.info_.simplex_strategy = kSimplexStrategyDualPlain;
    ekk.clearBadBasisChange();
    if (!ekk.status_.has_dual_steepest_edge_weights) ekk.dual_edge_weight_.assign(rows(), 1.0);
    ekk.initialiseBound(SimplexAlgorithm::kDual, kSolvePhase2);
    if (failed) setSlackBasis();
    resetCosts();
    refreshDuals();
    ekk.computeDualObjectiveValue();
    ekk.info_.updated_dual_objective_value = ekk.info_.dual_objective_value;
    switch (status) {
      case HighsModelStatus::kOptimal:
        return kOptimal;
      case HighsModelStatus::kInfeasible:
        std::fill(ray.begin(), ray.end(), 0.0);
        if (ekk.dual_ray_record_.index != kNoRayIndex) {
          ekk.unitBtran(ekk.dual_ray_record_.index, scratch);
          keepRay(scratch, ekk.dual_ray_record_.sign);
        }
        return kInfeasible;
      case HighsModelStatus::kUnbounded:
        return kUnbounded;
      case HighsModelStatus::kIterationLimit:
      case HighsModelStatus::kInterrupt:
        return kPivotLimit;
      default:
        return kFailed;
    }
  }

  Outcome run(Method method, double cutoff, HighsInt pivot_limit) {
    switch (method) {
      case kWarm:
        return resolve(cutoff, pivot_limit);
      case kCareful:
        return solveAfresh(pivot_limit);
      case kPrimal:
        return solve(pivot_limit, kSimplexStrategyChoose);
      default:
        setSlackBasis();
        return solve(pivot_limit, kSimplexStrategyPrimal);
    }
  }

  // Sizes the engine for the rows now in its LP.
  void setUp(const uint8_t* positions) {
    ekk.status_.initialised_for_new_lp = ekk.status_.has_nla = false;
    ekk.initialiseEkk();
    ekk.initialiseAnalysis();
    ekk.simplex_in_scaled_space_ = true;
    ekk.info_.simplex_strategy = kSimplexStrategyDualPlain;
    ekk.basis_.setup(columns(), rows());
    ekk.allocateWorkAndBaseArrays();
    ekk.initialiseBound(SimplexAlgorithm::kPrimal, kSolvePhase2);
    resetCosts();
    ekk.dual_edge_weight_.resize(rows());
    ekk.scattered_dual_edge_weight_.resize(variables());
    scratch.setup(rows());
    ray.resize(rows());
    if (pivoter) {
      pivoter->step.initialiseInstance();
      pivoter->full_rows.forget();
    } else {
      pivoter.reset(new Pivoter(ekk));
    }
    pivoter->step.initialiseSolve();
    pivoter->step.solve_phase = kSolvePhase2;
    pivoter->step.new_devex_framework = false;
    setBasis(positions);
  }
};
