// Everything that differs between PLUMED 2.9, 2.10 and 2.11.
#ifndef LOWLEARNER_SHIM_VERSIONS_H
#define LOWLEARNER_SHIM_VERSIONS_H

#include "config/version.h"
#include "core/ActionWithArguments.h"
#include "core/PlumedMain.h"
#include "core/Value.h"
#include "tools/Keywords.h"
#include "tools/Units.h"

#if PLUMED_VERSION_MAJOR != 2 || PLUMED_VERSION_MINOR < 9
#error "LowLearner needs PLUMED 2.9 or a later 2.x"
#elif PLUMED_VERSION_MINOR == 9
#include "core/Atoms.h"
#else
#include "core/ActionSet.h"
#include "core/ActionWithValue.h"
#endif

namespace PLMD::lowlearner::versions {

// Both branches define the same names. In 2.9 every value is a scalar; later ones may be vectors, of rank 1.
// The macros give the parameters of clearDerivatives(), whether setGradientsIfNeeded() overrides a virtual function,
// and whether masses may be asked for. Gradients are the derivatives with respect to atoms that METAD's ADAPTIVE=GEOM
// needs: passesGradients() says whether they reach through an argument, and addGradientsOfArguments() adds those.
#if PLUMED_VERSION_MINOR == 9

#define LOWLEARNER_CLEAR_PARAMETERS
#define LOWLEARNER_OVERRIDES_GRADIENTS
#define LOWLEARNER_HAS_MASSES true

inline const Units& units(PlumedMain& plumed) { return plumed.getAtoms().getUnits(); }
inline bool hasNaturalUnits(PlumedMain& plumed) { return plumed.getAtoms().usingNaturalUnits(); }
inline double thermalEnergy(PlumedMain& plumed) { return plumed.getAtoms().getKbT(); }
inline bool isConstant(const Value*) { return false; }
inline unsigned rank(const Value&) { return 0; }
inline std::size_t size(const Value&) { return 1; }
inline double element(const Value& value, std::size_t) { return value.get(); }
inline void addForce(Value& value, std::size_t, double force) { value.addForce(force); }
inline bool passesGradients(const Value&) { return false; }
inline void addGradientsOfArguments(ActionWithArguments&, Value&) {}

#else

#define LOWLEARNER_CLEAR_PARAMETERS const bool&
#define LOWLEARNER_OVERRIDES_GRADIENTS override
// A protected member of ActionAtomistic. Asking for a mass that was not set fills the log with warnings.
#define LOWLEARNER_HAS_MASSES massesWereSet

inline const Units& units(PlumedMain& plumed) { return plumed.getUnits(); }
inline bool hasNaturalUnits(PlumedMain& plumed) { return plumed.usingNaturalUnits(); }
inline double thermalEnergy(PlumedMain& plumed) {
  // Action::getkBT would consume TEMP, which the library reads.
  auto* holder = plumed.getActionSet().selectWithLabel<ActionWithValue*>("kBT");
  return holder ? holder->copyOutput(0u)->get() : 0.0;
}
inline bool isConstant(const Value* value) { return value->isConstant(); }
inline unsigned rank(const Value& value) { return value.getRank(); }
inline std::size_t size(const Value& value) { return value.getNumberOfValues(); }
inline double element(const Value& value, std::size_t index) { return value.get(index); }
inline void addForce(Value& value, std::size_t index, double force) { value.addForce(index, force); }
inline bool passesGradients(const Value& value) { return value.getRank() == 0; }
inline void addGradientsOfArguments(ActionWithArguments& action, Value& value) {
  unsigned start = 0;
  action.setGradients(&value, start);
}

#endif

/// PLUMED 2.10 keeps the elements of a vector only on request.
inline void keepElements([[maybe_unused]] Value& value) {
#if PLUMED_VERSION_MINOR == 10
  value.buildDataStore();
#endif
}

inline void registerArguments(Keywords& keys) {
#if PLUMED_VERSION_MINOR >= 11
  keys.addInputKeyword("optional", "ARG", "scalar/vector", "the features");
#else
  keys.use("ARG");
#endif
}

inline void registerComponent(Keywords& keys, const char* name, const char* keyword, const char* description) {
#if PLUMED_VERSION_MINOR >= 11
  keys.addOutputComponent(name, keyword, "scalar", description);
#else
  keys.addOutputComponent(name, keyword, description);
#endif
}

}  // namespace PLMD::lowlearner::versions

#endif
