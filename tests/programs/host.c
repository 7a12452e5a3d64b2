/* A host that opens the kernel with RTLD_LOCAL, as GROMACS does, and runs pairs of PLUMED objects side by side.
 * Usage: host KERNEL ROUNDS STEPS INPUT INPUT */
#define __PLUMED_WRAPPER_LINK_RUNTIME 1
#define __PLUMED_WRAPPER_IMPLEMENTATION 1
#define __PLUMED_WRAPPER_EXTERN 0
#define __PLUMED_HAS_DLOPEN 1
#include <math.h>
#include <plumed/wrapper/Plumed.h>

enum { ATOMS = 4 };

static plumed start(const char *kernel, const char *input) {
  int atoms = ATOMS;
  double timestep = 1.0;
  plumed object = plumed_create_dlopen2(kernel, RTLD_NOW | RTLD_LOCAL);
  plumed_cmd(object, "setNatoms", &atoms);
  plumed_cmd(object, "setTimestep", &timestep);
  plumed_cmd(object, "setPlumedDat", input);
  plumed_cmd(object, "init", NULL);
  return object;
}

/* Returns the sum of the squared forces. */
static double advance(plumed object, int step) {
  double positions[3 * ATOMS], forces[3 * ATOMS] = {0}, masses[ATOMS] = {1, 1, 1, 1}, virial[9] = {0}, total = 0;
  for (int index = 0; index < 3 * ATOMS; ++index) positions[index] = index % 4 + 0.3 * sin(step * (index + 1.0));
  plumed_cmd(object, "setStep", &step);
  plumed_cmd(object, "setMasses", &masses[0]);
  plumed_cmd(object, "setPositions", &positions[0]);
  plumed_cmd(object, "setForces", &forces[0]);
  plumed_cmd(object, "setVirial", &virial[0]);
  plumed_cmd(object, "calc", NULL);
  for (int index = 0; index < 3 * ATOMS; ++index) total += forces[index] * forces[index];
  return total;
}

int main(int count, char **arguments) {
  if (count != 6) return 2;
  for (int round = 0; round < atoi(arguments[2]); ++round) {
    plumed first = start(arguments[1], arguments[4]), second = start(arguments[1], arguments[5]);
    double totals[2] = {0, 0};
    for (int step = 0; step < atoi(arguments[3]); ++step) {
      totals[0] += advance(first, step);
      totals[1] += advance(second, step);
    }
    plumed_finalize(first);
    plumed_finalize(second);
    printf("forces %.17g %.17g\n", totals[0], totals[1]);
  }
  return 0;
}
