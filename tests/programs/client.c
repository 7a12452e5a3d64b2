/* Uses the C interface as a program would: fit, save, load, evaluate, and run a learner. */
#include <lowlearner.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                                   \
  if (!(condition)) {                                                                       \
    fprintf(stderr, "line %d: %s; %s\n", __LINE__, #condition, lowlearner_last_error()); \
    exit(1);                                                                                \
  }
#define OK(call) EXPECT((call) == LOWLEARNER_SUCCESS)
#define FAILS(call, status, text) EXPECT((call) == (status) && strstr(lowlearner_last_error(), text))

enum { SAMPLES = 64 };

static void count_fits(void *context, int32_t level, const char *message) {
  *(int *)context += level == LOWLEARNER_LOG_INFO && strstr(message, "fit 1 at step 63") != NULL;
}

int main(void) {
  lowlearner_options_t *options = NULL;
  lowlearner_features_t *features = NULL;
  OK(lowlearner_options_new(&options));
  OK(lowlearner_options_set(options, "DIM", "1"));
  FAILS(lowlearner_options_set(options, "dim", "0"), LOWLEARNER_BAD_USAGE, "DIM must be");
  FAILS(lowlearner_options_set(NULL, "dim", "1"), LOWLEARNER_BAD_USAGE, "'options' is NULL");
  OK(lowlearner_features_new(&features));
  OK(lowlearner_features_add(features, "x", 0.0));

  double values[SAMPLES], log_weights[SAMPLES];
  for (int row = 0; row < SAMPLES; ++row) {
    values[row] = row / (SAMPLES - 1.0);
    log_weights[row] = -values[row];
  }
  lowlearner_model_t *fitted = NULL, *loaded = NULL;
  FAILS(lowlearner_model_fit(options, features, 3, values, NULL, NULL, &fitted), LOWLEARNER_BAD_DATA, "too few");
  FAILS(lowlearner_model_fit(options, features, (size_t)-1, values, NULL, NULL, &fitted), LOWLEARNER_BAD_DATA, "limit");
  EXPECT(fitted == NULL);
  OK(lowlearner_model_fit(options, features, SAMPLES, values, log_weights, NULL, &fitted));
  OK(lowlearner_model_save(fitted, "client.model"));
  FAILS(lowlearner_model_load("absent.model", &loaded), LOWLEARNER_IO_ERROR, "absent.model");
  OK(lowlearner_model_load("client.model", &loaded));
  const char *json = NULL;
  size_t inputs = 0, dim = 0;
  OK(lowlearner_model_describe(loaded, &json));
  OK(lowlearner_model_shape(loaded, &inputs, &dim));
  EXPECT(strstr(json, "\"samples\":64") && inputs == 1 && dim == 1);

  lowlearner_evaluator_t *evaluator = NULL;
  OK(lowlearner_evaluator_new(loaded, &evaluator));
  double points[] = {0.0, 1.0, 0.3, 0.3 - 1e-6, 0.3 + 1e-6}, cvs[5], slopes[5], bad = NAN;
  FAILS(lowlearner_evaluator_evaluate(evaluator, 1, 1, &bad, cvs, NULL), LOWLEARNER_BAD_DATA, "'x' is NaN");
  OK(lowlearner_evaluator_evaluate(evaluator, 5, 1, points, cvs, slopes));
  EXPECT(fabs(cvs[0] + 1.0) < 1e-9 && fabs(cvs[1] - 1.0) < 1e-9);
  EXPECT(fabs((cvs[4] - cvs[3]) / 2e-6 - slopes[2]) < 1e-6);

  lowlearner_host_t *host = NULL;
  lowlearner_learner_t *learner = NULL;
  int fits = 0;
  double outputs[2], jacobian[2];
  OK(lowlearner_log_set_callback(count_fits, &fits));
  OK(lowlearner_options_set(options, "stride", "1"));
  OK(lowlearner_options_set(options, "refit", "63"));
  OK(lowlearner_host_new("ll", "", &host));
  OK(lowlearner_learner_new(options, features, host, &learner));
  for (int step = 0; step < SAMPLES; ++step) {
    OK(lowlearner_learner_prepare(learner, step));
    OK(lowlearner_learner_update(learner, step, &values[step], log_weights[step]));
  }
  OK(lowlearner_learner_prepare(learner, SAMPLES));
  OK(lowlearner_learner_evaluate(learner, &points[2], outputs, jacobian));
  EXPECT(fits == 1 && outputs[0] == cvs[2] && jacobian[0] == slopes[2] && outputs[1] == 1.0);

  /* The same step from a frame: in its parts, with a force of 2 on the CV, and then in one call, which has no bias. */
  const lowlearner_frame_t frame = {.arguments = &points[2]};
  double on_outputs[] = {2.0, 0.0}, force = NAN;
  FAILS(lowlearner_learner_pull_back(learner, on_outputs, &force), LOWLEARNER_BAD_USAGE, "no frame");
  FAILS(lowlearner_learner_calculate(learner, SAMPLES, NULL, outputs), LOWLEARNER_BAD_USAGE, "'frame' is NULL");
  OK(lowlearner_learner_calculate(learner, SAMPLES, &frame, outputs));
  OK(lowlearner_learner_pull_back(learner, on_outputs, &force));
  EXPECT(outputs[0] == cvs[2] && force == 2.0 * slopes[2]);
  OK(lowlearner_learner_conclude(learner, 0.0));
  OK(lowlearner_learner_step(learner, SAMPLES + 1, &frame, 0.0, outputs, &force));
  EXPECT(outputs[0] == cvs[2] && force == 0.0);
  OK(lowlearner_learner_finish(learner, SAMPLES + 1));
  on_outputs[0] = INFINITY;
  FAILS(lowlearner_learner_pull_back(learner, on_outputs, &force), LOWLEARNER_BAD_DATA, "not finite");

  lowlearner_learner_free(learner);
  lowlearner_host_free(host);
  lowlearner_evaluator_free(evaluator);
  lowlearner_model_free(loaded);
  lowlearner_model_free(fitted);
  lowlearner_model_free(NULL);
  lowlearner_features_free(features);
  lowlearner_options_free(options);
  printf("ok %s\n", lowlearner_version());
  return 0;
}
