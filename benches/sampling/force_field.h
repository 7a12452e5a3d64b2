// Amber's force field for one small molecule in vacuum, on sixteen replicas at once: one per SIMD lane.
#ifndef LOWLEARNER_BENCH_FORCE_FIELD_H
#define LOWLEARNER_BENCH_FORCE_FIELD_H

#include <algorithm>
#include <array>
#include <cmath>
#include <istream>
#include <stdexcept>
#include <string>
#include <vector>

constexpr int REPLICAS = 16;
/// One number for each replica.
using Real = float __attribute__((vector_size(4 * REPLICAS)));

/// The compiler turns this loop into one vector operation.
template <class Function>
inline Real each(Real values, Function function) {
  for (int lane = 0; lane < REPLICAS; ++lane) values[lane] = function(values[lane]);
  return values;
}
inline Real inverseRoot(Real values) {
  return each(values, [](float value) { return 1.0f / std::sqrt(value); });
}

struct Vector {
  Real x{}, y{}, z{};
  Vector operator+(const Vector& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Vector operator-(const Vector& other) const { return {x - other.x, y - other.y, z - other.z}; }
  Vector operator*(Real factor) const { return {x * factor, y * factor, z * factor}; }
  Vector operator*(float factor) const { return {x * factor, y * factor, z * factor}; }
  void operator+=(const Vector& other) { *this = *this + other; }
  void operator-=(const Vector& other) { *this = *this - other; }
};
inline Real dot(const Vector& a, const Vector& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Vector cross(const Vector& a, const Vector& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
using Vectors = std::vector<Vector>;
using Quartet = std::array<int, 4>;

/// A dihedral angle with IUPAC's sign, and its gradient.
struct Dihedral {
  Real cosine, sine;
  Vector byFirst, byAxis, byLast;

  Dihedral(const Vectors& positions, const Quartet& atoms) {
    const Vector first = positions[atoms[1]] - positions[atoms[0]], axis = positions[atoms[2]] - positions[atoms[1]],
                 last = positions[atoms[3]] - positions[atoms[2]];
    const Vector before = cross(first, axis), after = cross(axis, last);
    const Real overBefore = inverseRoot(dot(before, before)), overAfter = inverseRoot(dot(after, after));
    const Real overLength = inverseRoot(dot(axis, axis)), length = dot(axis, axis) * overLength;
    cosine = dot(before, after) * overBefore * overAfter;
    sine = length * dot(first, after) * overBefore * overAfter;
    byFirst = before * (length * overBefore * overBefore);
    byLast = after * (length * overAfter * overAfter);
    byAxis = (byFirst * dot(first, axis) + byLast * dot(last, axis)) * (-overLength * overLength);
  }

  Real angle() const {
    Real result{};
    for (int lane = 0; lane < REPLICAS; ++lane) result[lane] = std::atan2(sine[lane], cosine[lane]);
    return result;
  }

  /// Adds the forces of an energy that has this slope along the angle.
  void push(Real slope, const Quartet& atoms, Vectors& forces) const {
    forces[atoms[0]] += byFirst * slope;
    forces[atoms[1]] += (byAxis - byFirst) * slope;
    forces[atoms[2]] += (byLast - byAxis) * slope;
    forces[atoms[3]] -= byLast * slope;
  }
};

struct Molecule {
  struct Bond { int a, b; float length, stiffness; };
  struct Angle { int a, b, c; float rest, stiffness; };
  /// The coefficients of cos(n phi) and sin(n phi), from n = 1 on.
  struct Series { Quartet atoms; std::vector<std::array<float, 2>> terms; };
  struct Pair { int other; float charges, c6, c12; };
  /// A native pair of a Go model: depth (5 (length / r)^12 - 6 (length / r)^10).
  struct Contact { int a, b; float length, depth; };

  std::vector<float> masses;
  Vectors start;
  std::vector<Bond> bonds, constraints;
  std::vector<Angle> angles;
  std::vector<Series> dihedrals;
  /// For each atom, the later ones that it interacts with.
  std::vector<std::vector<Pair>> pairs;
  std::vector<Contact> contacts;
  /// The torsions that are written out.
  std::vector<Quartet> torsions;
  /// And the distances.
  std::vector<std::array<int, 2>> distances;

  /// Reads the lines that topology.py writes.
  explicit Molecule(std::istream& input) {
    for (std::string kind; input >> kind;) {
      if (kind == "atom") {
        float mass, x, y, z;
        input >> mass >> x >> y >> z;
        masses.push_back(mass);
        start.push_back({Real{} + x, Real{} + y, Real{} + z});
        pairs.emplace_back();
      } else if (kind == "bond" || kind == "constraint") {
        Bond& bond = (kind == "bond" ? bonds : constraints).emplace_back();
        input >> bond.a >> bond.b >> bond.length >> bond.stiffness;
      } else if (kind == "angle") {
        Angle& angle = angles.emplace_back();
        input >> angle.a >> angle.b >> angle.c >> angle.rest >> angle.stiffness;
      } else if (kind == "dihedral") {
        Series& series = dihedrals.emplace_back();
        std::size_t count;
        for (int& atom : series.atoms) input >> atom;
        input >> count;
        series.terms.resize(count);
        for (auto& term : series.terms) input >> term[0] >> term[1];
      } else if (kind == "pair") {
        int atom;
        input >> atom;
        Pair& pair = pairs.at(atom).emplace_back();
        input >> pair.other >> pair.charges >> pair.c6 >> pair.c12;
      } else if (kind == "contact") {
        Contact& contact = contacts.emplace_back();
        input >> contact.a >> contact.b >> contact.length >> contact.depth;
      } else if (kind == "torsion") {
        for (int& atom : torsions.emplace_back()) input >> atom;
      } else if (kind == "distance") {
        for (int& atom : distances.emplace_back()) input >> atom;
      } else {
        throw std::runtime_error("unknown line: " + kind);
      }
    }
  }

  /// Fills `forces`, and returns the energy up to a constant.
  Real evaluate(const Vectors& positions, Vectors& forces) const {
    std::fill(forces.begin(), forces.end(), Vector{});
    return addBonds(positions, forces) + addAngles(positions, forces) + addDihedrals(positions, forces) +
           addPairs(positions, forces) + addContacts(positions, forces);
  }

private:
  Real addBonds(const Vectors& positions, Vectors& forces) const {
    Real energy{};
    for (const Bond& bond : bonds) {
      const Vector along = positions[bond.b] - positions[bond.a];
      const Real inverse = inverseRoot(dot(along, along)), stretch = dot(along, along) * inverse - bond.length;
      const Vector pull = along * (bond.stiffness * stretch * inverse);
      energy += 0.5f * bond.stiffness * stretch * stretch;
      forces[bond.a] += pull;
      forces[bond.b] -= pull;
    }
    return energy;
  }

  Real addAngles(const Vectors& positions, Vectors& forces) const {
    Real energy{};
    for (const Angle& angle : angles) {
      const Vector left = positions[angle.a] - positions[angle.b], right = positions[angle.c] - positions[angle.b];
      const Real overLeft = inverseRoot(dot(left, left)), overRight = inverseRoot(dot(right, right));
      const Real cosine = dot(left, right) * overLeft * overRight;
      const Real bend = each(cosine, [](float value) { return std::acos(value); }) - angle.rest;
      const Real factor = angle.stiffness * bend * inverseRoot(1.000001f - cosine * cosine);
      const Vector onLeft = (right * overRight - left * (cosine * overLeft)) * (factor * overLeft);
      const Vector onRight = (left * overLeft - right * (cosine * overRight)) * (factor * overRight);
      energy += 0.5f * angle.stiffness * bend * bend;
      forces[angle.a] += onLeft;
      forces[angle.c] += onRight;
      forces[angle.b] -= onLeft + onRight;
    }
    return energy;
  }

  Real addDihedrals(const Vectors& positions, Vectors& forces) const {
    Real energy{};
    for (const Series& series : dihedrals) {
      const Dihedral dihedral(positions, series.atoms);
      Real cosine = dihedral.cosine, sine = dihedral.sine, slope{};
      float order = 1;
      for (const auto& [ofCosine, ofSine] : series.terms) {
        energy += ofCosine * cosine + ofSine * sine;
        slope += order++ * (ofSine * cosine - ofCosine * sine);
        const Real next = cosine * dihedral.cosine - sine * dihedral.sine;
        sine = sine * dihedral.cosine + cosine * dihedral.sine;
        cosine = next;
      }
      dihedral.push(slope, series.atoms, forces);
    }
    return energy;
  }

  Real addPairs(const Vectors& positions, Vectors& forces) const {
    Real energy{};
    for (std::size_t atom = 0; atom < pairs.size(); ++atom) {
      const Vector own = positions[atom];
      Vector total;
      for (const Pair& pair : pairs[atom]) {
        const Vector apart = own - positions[pair.other];
        const Real inverse = inverseRoot(dot(apart, apart)), square = inverse * inverse, sixth = square * square * square;
        const Real coulomb = pair.charges * inverse, dispersion = pair.c6 * sixth, repulsion = pair.c12 * sixth * sixth;
        const Vector force = apart * ((coulomb - 6.0f * dispersion + 12.0f * repulsion) * square);
        energy += coulomb - dispersion + repulsion;
        total += force;
        forces[pair.other] -= force;
      }
      forces[atom] += total;
    }
    return energy;
  }

  Real addContacts(const Vectors& positions, Vectors& forces) const {
    Real energy{};
    for (const Contact& contact : contacts) {
      const Vector apart = positions[contact.a] - positions[contact.b];
      const Real overSquare = 1.0f / dot(apart, apart);
      const Real second = overSquare * (contact.length * contact.length);
      const Real tenth = second * second * second * second * second;
      const Vector force = apart * (60.0f * contact.depth * tenth * (second - 1.0f) * overSquare);
      energy += contact.depth * tenth * (5.0f * second - 6.0f);
      forces[contact.a] += force;
      forces[contact.b] -= force;
    }
    return energy;
  }
};

#endif
