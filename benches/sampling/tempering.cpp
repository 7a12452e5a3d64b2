// tempering SEED NANOSECONDS TEMPERATURE...: parallel tempering of the molecule on the standard input.
//
// It writes single-precision numbers: first the force on each atom at the start, to be checked against GROMACS, and
// then frames. A frame is the energy, each torsion and each distance, for the sixteen temperatures in order.
// GROMACS would need some twenty times as long, since a small molecule cannot fill its vector units.
#include "dynamics.h"

#include <cstdio>
#include <iostream>
#include <numeric>

constexpr long THERMOSTAT_STRIDE = 100, EXCHANGE_STRIDE = 50, FRAME_STRIDE = 1000;
constexpr float FRICTION = 1.0f;

/// For each temperature, the replica that has it.
using Ladder = std::array<int, REPLICAS>;

/// Offers every second pair of neighbours to swap their temperatures, by Metropolis's rule.
static void exchange(Dynamics& dynamics, Ladder& ladder, Real energies, int first) {
  for (int rung = first; rung + 1 < REPLICAS; rung += 2) {
    const int cold = ladder[rung], hot = ladder[rung + 1];
    const float low = dynamics.temperatures[cold], high = dynamics.temperatures[hot];
    const float logChance = (1.0f / low - 1.0f / high) * (energies[cold] - energies[hot]) / BOLTZMANN;
    if (std::uniform_real_distribution<double>()(dynamics.generator) >= std::exp(logChance)) continue;
    std::swap(ladder[rung], ladder[rung + 1]);
    dynamics.temperatures[cold] = high;
    dynamics.temperatures[hot] = low;
    // The velocities of leap-frog lag by half a step, and it is those of the whole step that must be scaled.
    Real factors = Real{} + 1.0f;
    factors[cold] = std::sqrt(high / low);
    factors[hot] = std::sqrt(low / high);
    for (std::size_t atom = 0; atom < dynamics.velocities.size(); ++atom) {
      const Vector halfKick = dynamics.forces[atom] * (0.5f * TIME_STEP / dynamics.molecule.masses[atom]);
      dynamics.velocities[atom] = (dynamics.velocities[atom] + halfKick) * factors - halfKick;
    }
  }
}

static void write(float value) { std::fwrite(&value, sizeof value, 1, stdout); }

int main(int count, char** words) {
  if (count != 3 + REPLICAS) {
    std::cerr << "give a seed, a length in nanoseconds and " << REPLICAS << " temperatures\n";
    return 2;
  }
  const Molecule molecule(std::cin);
  Real temperatures{};
  for (int rung = 0; rung < REPLICAS; ++rung) temperatures[rung] = std::stof(words[3 + rung]);
  Dynamics dynamics(molecule, temperatures, std::stoul(words[1]));
  Ladder ladder;
  std::iota(ladder.begin(), ladder.end(), 0);

  molecule.evaluate(dynamics.positions, dynamics.forces);
  for (const Vector& force : dynamics.forces) {
    for (const Real& component : {force.x, force.y, force.z}) write(component[0]);
  }
  const long steps = std::lround(std::stod(words[2]) * 1000 / TIME_STEP);
  const float memory = std::exp(-FRICTION * THERMOSTAT_STRIDE * TIME_STEP);
  for (long step = 1; step <= steps; ++step) {
    const Real energies = molecule.evaluate(dynamics.positions, dynamics.forces);
    if (step % FRAME_STRIDE == 0) {
      for (const int replica : ladder) write(energies[replica]);
      for (const Quartet& atoms : molecule.torsions) {
        const Real angles = Dihedral(dynamics.positions, atoms).angle();
        for (const int replica : ladder) write(angles[replica]);
      }
      for (const auto& [first, second] : molecule.distances) {
        const Vector apart = dynamics.positions[first] - dynamics.positions[second];
        const Real squares = dot(apart, apart);
        for (const int replica : ladder) write(std::sqrt(squares[replica]));
      }
      dynamics.recenter();
    }
    if (step % EXCHANGE_STRIDE == 0) exchange(dynamics, ladder, energies, step / EXCHANGE_STRIDE % 2);
    dynamics.step(step % THERMOSTAT_STRIDE == 1 ? memory : 1.0f);
  }
}
