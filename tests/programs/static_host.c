// Reads plumed.dat with a PLUMED that is linked statically.
#include <plumed/wrapper/Plumed.h>
#include <stdlib.h>

// An archive from a newer compiler needs this, and older C++ libraries lack it.
__attribute__((weak)) void __cxa_call_terminate(void* exception) {
  (void)exception;
  abort();
}

int main(void) {
  const int atoms = 3;
  const plumed engine = plumed_create();
  plumed_cmd(engine, "setNatoms", &atoms);
  plumed_cmd(engine, "setPlumedDat", "plumed.dat");
  plumed_cmd(engine, "init", NULL);
  plumed_finalize(engine);
  return 0;
}
