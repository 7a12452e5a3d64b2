/* A program written against the header of the release. It calls every function, and prints what it gets. */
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

enum { FEATURES = 3, DIM = 2, STEPS = 60 };

static void print(const char *name, const double *values, size_t count) {
  printf("%s", name);
  for (size_t index = 0; index < count; ++index) printf(" %.17g", values[index]);
  printf("\n");
}

static void count_messages(void *context, int32_t level, const char *message) {
  *(int *)context += level == LOWLEARNER_LOG_INFO && strlen(message) > 0;
}

/* These two act as the first of two ranks, whose twin does the same. */
static bool broadcast(void *context, uint8_t *data, size_t size) {
  ++*(int *)context;
  return data || size == 0;
}

static bool gather(void *context, const uint8_t *own, size_t size, uint8_t *all) {
  ++*(int *)context;
  memcpy(all, own, size);
  memcpy(all + size, own, size);
  return true;
}

static void list_options(void) {
  /* A description that has grown would write past the end of what an old program sets aside. */
  struct {
    lowlearner_option_info_t info;
    char after[8];
  } slot = {.after = "intact"};
  size_t count = 0;
  int found = 0;
  OK(lowlearner_option_count(&count));
  for (size_t index = 0; index < count; ++index) {
    OK(lowlearner_option_describe(index, &slot.info));
    const lowlearner_option_info_t info = slot.info;
    EXPECT(!strcmp(slot.after, "intact") && strlen(info.help) > 0);
    found += !strcmp(info.keyword, "STRIDE") && !strcmp(info.default_value, "250") && info.is_learner_only;
    found += !strcmp(info.keyword, "STANDARDIZE") && info.is_switch && !info.is_learner_only;
  }
  EXPECT(found == 2);
}

static void use_geometry(void) {
  const size_t group[] = {1, 2, 4}, torsion[] = {1, 2, 3, 4}, *atoms = NULL;
  const double positions[] = {0, 0, 0, 0.1, 0.1, 0, 0.2, 0, 0.05, 1.3, 0.1, 0.1}, cell[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  const double by_feature[] = {1, 2, 3, 4};
  double values[4], by_atom[4 * 3 + 9], along_x[4];
  size_t feature_count = 0, atom_count = 0;
  lowlearner_geometry_t *geometry = NULL;
  lowlearner_features_t *features = NULL;
  OK(lowlearner_features_new(&features));
  OK(lowlearner_geometry_new(group, 3, torsion, 4, &geometry));
  OK(lowlearner_geometry_describe(geometry, features, &feature_count, &atoms, &atom_count));
  EXPECT(feature_count == 4 && atom_count == 4);
  /* The library chooses the order of the atoms. */
  double ordered[4 * 3];
  for (size_t index = 0; index < 4 * 3; ++index) ordered[index] = positions[3 * (atoms[index / 3] - 1) + index % 3];
  OK(lowlearner_geometry_compute(geometry, ordered, cell, values));
  OK(lowlearner_geometry_pull_back(geometry, by_feature, by_atom));
  for (size_t atom = 0; atom < 4; ++atom) along_x[atoms[atom] - 1] = by_atom[3 * atom];
  print("geometry", values, 4);
  print("gradient_along_x", along_x, 4);
  print("virial", &by_atom[4 * 3], 9);
  lowlearner_geometry_free(geometry);
  lowlearner_features_free(features);
}

static void evaluate(const char *name, const lowlearner_model_t *model, const double *values) {
  double results[2 * DIM + 2 * DIM * FEATURES];
  size_t features = 0, dim = 0;
  lowlearner_evaluator_t *evaluator = NULL;
  OK(lowlearner_model_shape(model, &features, &dim));
  EXPECT(features == FEATURES && dim == DIM);
  OK(lowlearner_evaluator_new(model, &evaluator));
  OK(lowlearner_evaluator_evaluate(evaluator, 2, FEATURES, values, results, &results[2 * DIM]));
  print(name, results, sizeof results / sizeof *results);
  OK(lowlearner_evaluator_evaluate(evaluator, 1, FEATURES, values, results, NULL));
  lowlearner_evaluator_free(evaluator);
}

static void use_models(const lowlearner_features_t *features, size_t rows, const double *values) {
  lowlearner_options_t *options = NULL;
  lowlearner_model_t *stored = NULL, *fitted = NULL, *loaded = NULL;
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "landmarks", "20"));
  EXPECT(lowlearner_options_set(options, "DIM", "0") == LOWLEARNER_BAD_USAGE && strstr(lowlearner_last_error(), "DIM"));
  EXPECT(lowlearner_model_load("absent.model", &loaded) == LOWLEARNER_IO_ERROR);
  EXPECT(lowlearner_model_load("COLVAR", &loaded) == LOWLEARNER_BAD_DATA);
  OK(lowlearner_model_load("dmap_periodic.model", &stored));
  evaluate("stored", stored, values);

  double log_weights[STEPS];
  EXPECT(rows >= STEPS);
  for (size_t row = 0; row < STEPS; ++row) log_weights[row] = 2 * values[row * FEATURES];
  OK(lowlearner_model_fit(options, features, STEPS, values, log_weights, stored, &fitted));
  OK(lowlearner_model_save(fitted, "client.model"));
  OK(lowlearner_model_load("client.model", &loaded));
  evaluate("fitted", loaded, values);

  const char *json = NULL;
  const size_t *landmarks = NULL;
  const double *weights = NULL, *stationary = NULL;
  size_t count = 0;
  OK(lowlearner_model_describe(loaded, &json));
  OK(lowlearner_model_landmarks(loaded, &count, &landmarks, &weights, &stationary));
  EXPECT(strstr(json, "\"eigenvalues\"") && count == 20);
  print("landmark", (double[]){landmarks[7], weights[7], stationary[7]}, 3);

  lowlearner_model_free(loaded);
  lowlearner_model_free(fitted);
  lowlearner_model_free(stored);
  lowlearner_options_free(options);
}

/* Runs the steps from `first` to `last`, as a restart unless `first` is 0. */
static void learn(const lowlearner_features_t *features, const double *values, bool biased, int first, int last) {
  static const char *const names[] = {"cv-0", "cv-1", "epoch", "bias", "logweight"};
  lowlearner_options_t *options = NULL;
  lowlearner_host_t *host = NULL;
  lowlearner_learner_t *learner = NULL;
  int messages = 0, exchanges = 0;
  OK(lowlearner_log_set_callback(count_messages, &messages));
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "STRIDE", "1"));
  OK(lowlearner_options_set(options, "REFIT", "25"));
  OK(lowlearner_options_set(options, "BIAS", "wall.bias"));
  if (biased) OK(lowlearner_options_set(options, "BARRIER", "7"));
  OK(lowlearner_host_new(biased ? "biased" : "plain", ".2", &host));
  OK(lowlearner_host_set_units(host, 4.184, 0.1, 0.001, 0.0019872));
  OK(lowlearner_host_set_thermal_energy(host, 0.6));
  OK(lowlearner_host_set_threads(host, 1));
  OK(lowlearner_host_set_restart(host, first > 0));
  OK(lowlearner_host_set_group(host, LOWLEARNER_GROUP_RANKS, 0, 2, broadcast, gather, &exchanges));
  OK(lowlearner_host_set_group(host, LOWLEARNER_GROUP_REPLICAS, 0, 1, broadcast, gather, &exchanges));
  OK(lowlearner_learner_new(options, features, host, &learner));
  lowlearner_host_free(host);
  lowlearner_options_free(options);

  size_t count = 0;
  OK(lowlearner_learner_component_count(learner, &count));
  EXPECT(count == (biased ? 5u : 3u));
  for (size_t index = 0; index < count; ++index) {
    const char *name = NULL;
    OK(lowlearner_learner_component_name(learner, index, &name));
    EXPECT(!strcmp(name, names[index]));
  }

  double outputs[5], jacobian[5 * FEATURES], log_weight = 0;
  for (int step = first; step <= last; ++step) {
    const double *row = &values[step * FEATURES];
    const uint32_t expected = LOWLEARNER_PLAN_RUN | LOWLEARNER_PLAN_SAMPLE | LOWLEARNER_PLAN_CHANGING;
    uint32_t plan = 0;
    OK(lowlearner_learner_plan(learner, step, &plan));
    EXPECT(step == first || (plan & expected) == expected);
    OK(lowlearner_learner_prepare(learner, step));
    OK(lowlearner_learner_evaluate(learner, row, outputs, jacobian));
    for (size_t index = 0; index < count; ++index) EXPECT(isfinite(outputs[index]));
    for (size_t index = 0; index < count * FEATURES; ++index) EXPECT(isfinite(jacobian[index]));
    OK(lowlearner_learner_weigh(learner, row[0], 0.5, &log_weight));
    EXPECT(fabs(log_weight - (row[0] / 0.6 + 0.5)) < 1e-12);
    OK(lowlearner_learner_update(learner, step, row, log_weight));
  }
  EXPECT(outputs[DIM] == (last - 1) / 25 && messages > 0 && exchanges > 0);
  if (!biased) {
    print(first ? "restarted_outputs" : "outputs", outputs, count);
    print(first ? "restarted_jacobian" : "jacobian", jacobian, count * FEATURES);
  }
  OK(lowlearner_learner_checkpoint(learner));
  OK(lowlearner_learner_finish(learner, last));
  lowlearner_learner_free(learner);
  OK(lowlearner_log_set_callback(NULL, NULL));
}

int main(void) {
  int version[3];
  EXPECT(sscanf(lowlearner_version(), "%d.%d.%d", &version[0], &version[1], &version[2]) == 3);
  list_options();
  use_geometry();

  lowlearner_table_t *table = NULL;
  lowlearner_features_t *features = NULL;
  const double *times = NULL, *values = NULL;
  size_t rows = 0, columns = 0;
  OK(lowlearner_table_read("COLVAR", "d*,t", 10, 2, &table));
  OK(lowlearner_table_values(table, &rows, &columns, &times, &values));
  EXPECT(columns == FEATURES);
  print("table", (double[]){rows, times[1], values[FEATURES]}, 3);
  OK(lowlearner_features_new(&features));
  for (size_t column = 0; column < columns; ++column) {
    const char *name = NULL;
    double period = 0;
    OK(lowlearner_table_column(table, column, &name, &period));
    OK(lowlearner_features_add(features, name, period));
  }

  use_models(features, rows, values);
  for (int biased = 0; biased < 2; ++biased) {
    learn(features, values, biased, 0, 30);
    learn(features, values, biased, 30, STEPS);
  }
  lowlearner_features_free(features);
  lowlearner_table_free(table);
  return 0;
}
