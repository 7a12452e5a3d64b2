// Runs a LAMMPS library that was built without fix plumed, and adds that fix to it.
#include "fix_plumed.h"
#include "input.h"
#include "lammps.h"
#include "modify.h"

#include <cstdio>
#include <exception>
#include <mpi.h>

using namespace LAMMPS_NS;

int main(int count, char** words) {
  MPI_Init(&count, &words);
  try {
    LAMMPS engine(count, words, MPI_COMM_WORLD);
    (*engine.modify->fix_map)["plumed"] = [](LAMMPS* owner, int size, char** arguments) -> Fix* {
      return new FixPlumed(owner, size, arguments);
    };
    engine.input->file();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Finalize();
}
