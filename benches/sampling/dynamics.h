// Leap-frog steps with rigid bonds to hydrogens, and a Langevin thermostat in the middle of some of them.
#ifndef LOWLEARNER_BENCH_DYNAMICS_H
#define LOWLEARNER_BENCH_DYNAMICS_H

#include "force_field.h"

#include <random>

constexpr float TIME_STEP = 0.002f;
constexpr float BOLTZMANN = 0.0083144626f;

struct Dynamics {
  const Molecule& molecule;
  Vectors positions, velocities, forces, previous;
  Real temperatures;
  std::mt19937 generator;

  Dynamics(const Molecule& subject, Real kelvin, unsigned seed)
      : molecule(subject), positions(subject.start), velocities(positions.size()), forces(positions.size()),
        temperatures(kelvin), generator(seed) {
    randomize(0.0f);
  }

  /// Moves on under `forces`. The velocities keep the share `memory` of themselves; at 1 there is no thermostat.
  void step(float memory) {
    previous = positions;
    for (std::size_t atom = 0; atom < positions.size(); ++atom) {
      velocities[atom] += forces[atom] * (TIME_STEP / molecule.masses[atom]);
    }
    if (memory < 1.0f) {
      constrainVelocities();
      drift(0.5f * TIME_STEP);
      randomize(memory);
      drift(0.5f * TIME_STEP);
    } else {
      drift(TIME_STEP);
    }
    constrainPositions();
  }

  /// Single precision would blur a molecule that had drifted far.
  void recenter() {
    const Vector shift = positions[0];
    for (Vector& position : positions) position -= shift;
  }

private:
  /// Enough for 1e-5 of a bond, since only the hydrogens on one atom affect each other.
  static constexpr int SWEEPS = 4;

  void drift(float time) {
    for (std::size_t atom = 0; atom < positions.size(); ++atom) positions[atom] += velocities[atom] * time;
  }

  void randomize(float memory) {
    std::normal_distribution<float> normal;
    const auto noise = [&] { return each(Real{}, [&](float) { return normal(generator); }); };
    for (std::size_t atom = 0; atom < positions.size(); ++atom) {
      const Real variance = temperatures * (BOLTZMANN * (1.0f - memory * memory) / molecule.masses[atom]);
      const Vector kick{noise(), noise(), noise()};
      velocities[atom] = velocities[atom] * memory + kick * (variance * inverseRoot(variance));
    }
  }

  void constrainVelocities() {
    for (int sweep = 0; sweep < SWEEPS; ++sweep) {
      for (const auto& bond : molecule.constraints) {
        const float first = 1.0f / molecule.masses[bond.a], second = 1.0f / molecule.masses[bond.b];
        const Vector along = positions[bond.b] - positions[bond.a];
        const Real rate = dot(along, velocities[bond.b] - velocities[bond.a]);
        const Vector impulse = along * (rate / (dot(along, along) * (first + second)));
        velocities[bond.a] += impulse * first;
        velocities[bond.b] -= impulse * second;
      }
    }
  }

  /// SHAKE: each bond is corrected along the direction that it had before the step.
  void constrainPositions() {
    for (int sweep = 0; sweep < SWEEPS; ++sweep) {
      for (const auto& bond : molecule.constraints) {
        const float first = 1.0f / molecule.masses[bond.a], second = 1.0f / molecule.masses[bond.b];
        const Vector now = positions[bond.b] - positions[bond.a], before = previous[bond.b] - previous[bond.a];
        const Real excess = dot(now, now) - bond.length * bond.length;
        const Vector shift = before * (excess / (dot(now, before) * (2.0f * (first + second))));
        positions[bond.a] += shift * first;
        positions[bond.b] -= shift * second;
        velocities[bond.a] += shift * (first / TIME_STEP);
        velocities[bond.b] -= shift * (second / TIME_STEP);
      }
    }
  }
};

#endif
