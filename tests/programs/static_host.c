// Reads plumed.dat with a PLUMED that is linked statically.
#include <plumed/wrapper/Plumed.h>
#include <stddef.h>

int main(void) {
  const int atoms = 3;
  const plumed engine = plumed_create();
  plumed_cmd(engine, "setNatoms", &atoms);
  plumed_cmd(engine, "setPlumedDat", "plumed.dat");
  plumed_cmd(engine, "init", NULL);
  plumed_finalize(engine);
  return 0;
}
