/* A program written against the header of fc33c69. It calls every function that was new in it, and prints what it gets.
 * With an argument, it writes the state from which it otherwise restarts. */
#include <lowlearner.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                                \
  if (!(condition)) {                                                                    \
    fprintf(stderr, "line %d: %s; %s\n", __LINE__, #condition, lowlearner_last_error()); \
    exit(1);                                                                             \
  }
#define OK(call) EXPECT((call) == LOWLEARNER_SUCCESS)

enum { ALL_ATOMS = 49, PEPTIDE_ATOMS = 32, WINDOWS = 7, RUNS = 3, MOST_ROWS = 1050, MOST_FEATURES = 16 };

static void print(const char *name, const double *values, size_t count) {
  printf("%s", name);
  for (size_t index = 0; index < count; ++index) printf(" %.17g", values[index]);
  printf("\n");
}

/* Copies some columns of a file, and gives the number of rows. */
static size_t read_columns(const char *path, const char *names, double *copy) {
  lowlearner_table_t *table = NULL;
  const double *times = NULL, *values = NULL;
  size_t rows = 0, columns = 0;
  OK(lowlearner_table_read(path, names, -INFINITY, 1, &table));
  OK(lowlearner_table_values(table, &rows, &columns, &times, &values));
  memcpy(copy, values, rows * columns * sizeof *values);
  lowlearner_table_free(table);
  return rows;
}

static lowlearner_features_t *name_features(const char *first, const char *second) {
  lowlearner_features_t *features = NULL;
  OK(lowlearner_features_new(&features));
  if (first) OK(lowlearner_features_add(features, first, 0));
  if (second) OK(lowlearner_features_add(features, second, 0));
  return features;
}

static void fit_walkers(void) {
  bool is_bookkeeping = false;
  OK(lowlearner_column_is_bookkeeping("metad.rbias", &is_bookkeeping));
  EXPECT(is_bookkeeping);
  OK(lowlearner_column_is_bookkeeping("phi", &is_bookkeeping));
  EXPECT(!is_bookkeeping);

  lowlearner_table_t *table = NULL;
  const double *times = NULL, *values = NULL;
  const uint32_t *walkers = NULL;
  size_t rows = 0, columns = 0;
  OK(lowlearner_table_read("walkers.dat", "x,y", 0, 1, &table));
  OK(lowlearner_table_values(table, &rows, &columns, &times, &values));
  OK(lowlearner_table_walkers(table, &walkers));
  print("walkers", (double[]){rows, walkers[0], walkers[1], walkers[2]}, 4);

  lowlearner_features_t *features = name_features("x", "y");
  lowlearner_options_t *options = NULL;
  lowlearner_model_t *model = NULL;
  lowlearner_evaluator_t *evaluator = NULL;
  double cvs[4];
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "METRIC", "mahalanobis"));
  OK(lowlearner_options_set(options, "DIM", "1"));
  OK(lowlearner_model_fit_walkers(options, features, rows, values, NULL, walkers, NULL, &model));
  OK(lowlearner_evaluator_new(model, &evaluator));
  OK(lowlearner_evaluator_evaluate(evaluator, 4, 2, values, cvs, NULL));
  print("cvs_of_walkers", cvs, 4);
  lowlearner_evaluator_free(evaluator);
  lowlearner_model_free(model);
  lowlearner_options_free(options);
  lowlearner_features_free(features);
  lowlearner_table_free(table);
}

/* Prints F(x > 0) - F(x < 0), one relative log-weight, and then the surface along x. */
static void analyse(const char *name, const lowlearner_runs_t *data, size_t rows, bool is_matched) {
  enum { BINS = 4, BLOCKS = 4 };
  lowlearner_features_t *features = name_features("x", NULL);
  lowlearner_ensemble_t *ensemble = NULL;
  const double *log_weights = NULL;
  const char *json = NULL;
  OK(lowlearner_ensemble_new(features, data, &ensemble));
  OK(lowlearner_ensemble_log_weights(ensemble, &log_weights));
  OK(lowlearner_ensemble_describe(ensemble, &json));
  EXPECT(strstr(json, "\"effective_samples\"") && is_matched == (strstr(json, "\"overlap\"") != NULL));

  uint8_t right[MOST_ROWS], left[MOST_ROWS];
  double results[2 + BINS + 1], error = 0;
  for (size_t row = 0; row < rows; ++row) {
    right[row] = data->values[row] > 0;
    left[row] = !right[row];
  }
  OK(lowlearner_ensemble_difference(ensemble, right, left, BLOCKS, &results[0], &error));
  EXPECT(error > 0);
  results[1] = log_weights[rows - 1] - log_weights[0];

  const size_t bins = BINS;
  const double range[] = {-1, 1}, bandwidth = 0.2, *positions = NULL, *energies = NULL, *errors = NULL;
  lowlearner_surface_t *surface = NULL;
  size_t points = 0;
  double used_bandwidth = 0;
  OK(lowlearner_surface_new(ensemble, features, data->values, &bins, range, &bandwidth, 0, &surface));
  OK(lowlearner_surface_axis(surface, 0, &points, &positions, &used_bandwidth));
  OK(lowlearner_surface_values(surface, &energies, &errors));
  EXPECT(points == BINS + 1 && positions[0] == -1 && used_bandwidth == bandwidth && errors[1] >= 0);
  memcpy(&results[2], energies, points * sizeof *energies);
  print(name, results, 2 + points);
  lowlearner_surface_free(surface);
  lowlearner_ensemble_free(ensemble);
  lowlearner_features_free(features);
}

static void match_windows(void) {
  double values[MOST_ROWS], centers[WINDOWS], springs[WINDOWS];
  size_t lengths[WINDOWS], rows = 0;
  for (int window = 0; window < WINDOWS; ++window) {
    char path[32];
    sprintf(path, "window%d", window);
    lengths[window] = read_columns(path, "x", &values[rows]);
    rows += lengths[window];
    centers[window] = -1.2 + 0.4 * window;
    springs[window] = 40;
  }
  /* The fields are given by their places, so that a change of the layout shows. */
  const lowlearner_runs_t data = {WINDOWS, lengths, values, NULL, NULL, NULL, centers, springs, LOWLEARNER_MATCH_AUTO};
  analyse("windows", &data, rows, true);
}

static void match_runs(void) {
  double values[MOST_ROWS], own[MOST_ROWS], biases[MOST_ROWS * RUNS];
  uint32_t walkers[MOST_ROWS] = {0};
  size_t lengths[RUNS], rows = 0;
  for (int run = 0; run < RUNS; ++run) {
    char path[32];
    sprintf(path, "run%d", run);
    lengths[run] = read_columns(path, "x", &values[rows]);
    read_columns(path, "own.bias", &own[rows]);
    read_columns(path, "b0,b1,b2", &biases[rows * RUNS]);
    rows += lengths[run];
  }
  const lowlearner_runs_t known = {RUNS, lengths, values, NULL, walkers, biases, NULL, NULL, LOWLEARNER_MATCH_ALWAYS};
  const lowlearner_runs_t pooled = {RUNS, lengths, values, own, NULL, NULL, NULL, NULL, LOWLEARNER_MATCH_NEVER};
  analyse("all_biases", &known, rows, true);
  analyse("unmatched", &pooled, rows, false);
}

static void read_frame(FILE *file, double cell[9], char symbols[][3], double *positions) {
  int count = 0;
  EXPECT(fscanf(file, "%d", &count) == 1 && count == ALL_ATOMS);
  for (int index = 0; index < 9; ++index) EXPECT(fscanf(file, "%lf", &cell[index]) == 1);
  for (int atom = 0; atom < ALL_ATOMS; ++atom) {
    double *position = &positions[3 * atom];
    EXPECT(fscanf(file, "%2s %lf %lf %lf", symbols[atom], &position[0], &position[1], &position[2]) == 4);
  }
}

/* Learns from the torsions of the peptide, whose atoms come first in the frames. */
static void learn_from_atoms(void) {
  enum { LAST_STEP = 50, COMPONENTS = 3 };
  FILE *file = fopen("molecules.xyz", "r");
  char symbols[ALL_ATOMS][3];
  double cell[9], positions[3 * ALL_ATOMS];
  EXPECT(file);
  read_frame(file, cell, symbols, positions);

  const size_t own_torsion[] = {2, 4, 5, 13};
  size_t group[PEPTIDE_ATOMS];
  lowlearner_atoms_t *atoms = NULL;
  for (size_t atom = 0; atom < PEPTIDE_ATOMS; ++atom) group[atom] = atom + 1;
  OK(lowlearner_atoms_new(group, PEPTIDE_ATOMS, own_torsion, 4, &atoms));
  for (size_t atom = 0; atom < PEPTIDE_ATOMS; ++atom) {
    OK(lowlearner_atoms_set_name(atoms, group[atom], symbols[atom], "PHE", 7));
  }

  lowlearner_features_t *features = name_features(NULL, NULL);
  lowlearner_options_t *options = NULL;
  lowlearner_host_t *host = NULL;
  lowlearner_learner_t *learner = NULL;
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "FEATURES", "torsions"));
  OK(lowlearner_options_set(options, "STRIDE", "1"));
  OK(lowlearner_options_set(options, "REFIT", "45"));
  OK(lowlearner_host_new("atoms", "", &host));
  OK(lowlearner_host_set_time_step(host, 0.004));
  OK(lowlearner_host_set_ignores_box(host, false));
  OK(lowlearner_learner_new_with_atoms(options, features, atoms, host, &learner));
  lowlearner_atoms_free(atoms);
  lowlearner_host_free(host);
  lowlearner_options_free(options);

  lowlearner_geometry_t *geometry = NULL;
  const size_t *needed = NULL;
  size_t feature_count = 0, atom_count = 0;
  uint32_t plan = 0;
  OK(lowlearner_learner_geometry(learner, &geometry));
  OK(lowlearner_geometry_describe(geometry, features, &feature_count, &needed, &atom_count));
  OK(lowlearner_learner_plan(learner, 0, &plan));
  EXPECT((plan & LOWLEARNER_PLAN_CHOOSE) && feature_count == 0 && atom_count == PEPTIDE_ATOMS);
  EXPECT(!memcmp(needed, group, sizeof group));
  lowlearner_geometry_free(geometry);
  OK(lowlearner_learner_choose_features(learner, positions, NULL, cell));
  OK(lowlearner_learner_plan(learner, 0, &plan));
  OK(lowlearner_learner_geometry(learner, &geometry));
  OK(lowlearner_geometry_describe(geometry, features, &feature_count, &needed, &atom_count));
  EXPECT(!(plan & LOWLEARNER_PLAN_CHOOSE) && feature_count <= MOST_FEATURES);

  double values[MOST_FEATURES], outputs[COMPONENTS], jacobian[COMPONENTS * MOST_FEATURES];
  double by_atom[3 * PEPTIDE_ATOMS + 9];
  for (int step = 0; step <= LAST_STEP; ++step) {
    OK(lowlearner_learner_prepare(learner, step));
    OK(lowlearner_geometry_compute(geometry, positions, cell, values));
    OK(lowlearner_learner_evaluate(learner, values, outputs, jacobian));
    OK(lowlearner_geometry_pull_back(geometry, jacobian, by_atom));
    OK(lowlearner_learner_update(learner, step, values, 0));
    read_frame(file, cell, symbols, positions);
  }
  print("torsions", values, feature_count);
  print("outputs_from_atoms", outputs, COMPONENTS);
  print("gradient_and_virial", by_atom, 3 * PEPTIDE_ATOMS + 9);
  OK(lowlearner_learner_finish(learner, LAST_STEP));
  lowlearner_geometry_free(geometry);
  lowlearner_learner_free(learner);
  lowlearner_features_free(features);
  fclose(file);

  double times[LAST_STEP + 1];
  EXPECT(read_columns("atoms.state", "time", times) == LAST_STEP + 1);
  print("last_time", &times[LAST_STEP], 1);
}

/* These two act as the first of two replicas, whose twin does the same. */
static bool broadcast(void *context, uint8_t *data, size_t size) {
  (void)context;
  return data || size == 0;
}

static bool gather(void *context, const uint8_t *own, size_t size, uint8_t *all) {
  (void)context;
  memcpy(all, own, size);
  memcpy(all + size, own, size);
  return true;
}

/* Runs replicas that share their samples, as a restart unless `first` is 0. An exchange is accepted now and then. */
static void run_replicas(int first, int last) {
  enum { EXCHANGE_PERIOD = 16, CHECKPOINT_PERIOD = 10, COMPONENTS = 2 };
  double rows[2 * MOST_ROWS], outputs[COMPONENTS], jacobian[COMPONENTS * 2];
  read_columns("walkers.dat", "x,y", rows);
  lowlearner_features_t *features = name_features("x", "y");
  lowlearner_options_t *options = NULL;
  lowlearner_host_t *host = NULL;
  lowlearner_learner_t *learner = NULL;
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "DIM", "1"));
  OK(lowlearner_options_set(options, "STRIDE", "1"));
  OK(lowlearner_options_set(options, "REFIT", "20"));
  OK(lowlearner_options_set(options, "LANDMARKS", "15"));
  OK(lowlearner_options_set(options, "WALKERS_MPI", "on"));
  OK(lowlearner_host_new("replicas", "", &host));
  OK(lowlearner_host_set_restart(host, first > 0));
  OK(lowlearner_host_set_group(host, LOWLEARNER_GROUP_REPLICAS, 0, 2, broadcast, gather, NULL));
  OK(lowlearner_learner_new(options, features, host, &learner));
  for (int step = first; step <= last; ++step) {
    const double *row = &rows[2 * step];
    OK(lowlearner_learner_prepare(learner, step));
    OK(lowlearner_learner_evaluate(learner, row, outputs, jacobian));
    if (step == first) print("first_outputs_of_replicas", outputs, COMPONENTS);
    OK(lowlearner_learner_update(learner, step, row, 0));
    if (step % EXCHANGE_PERIOD == 0 && step > 0) OK(lowlearner_learner_note_exchange(learner, step, row + 2));
    if (step % CHECKPOINT_PERIOD == 0) OK(lowlearner_learner_checkpoint(learner));
  }
  print("last_outputs_of_replicas", outputs, COMPONENTS);
  OK(lowlearner_learner_finish(learner, last));
  lowlearner_learner_free(learner);
  lowlearner_host_free(host);
  lowlearner_options_free(options);
  lowlearner_features_free(features);
}

int main(int count, char **arguments) {
  (void)arguments;
  if (count > 1) {
    run_replicas(0, 37);
    return 0;
  }
  fit_walkers();
  match_windows();
  match_runs();
  learn_from_atoms();
  EXPECT(rename("states/replicas/ll.state", "replicas.state") == 0);
  run_replicas(30, 50);
  return 0;
}
