// The library's options as PLUMED's keywords.
#ifndef LOWLEARNER_SHIM_OPTIONS_H
#define LOWLEARNER_SHIM_OPTIONS_H

#include "Library.h"
#include "tools/Tools.h"

#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

namespace PLMD::lowlearner {

/// All options that the library has. It is asked for one after the other, until it knows no more.
inline std::vector<lowlearner_option_info_t> declaredOptions() {
  std::vector<lowlearner_option_info_t> options;
  lowlearner_option_info_t option;
  while (lowlearner_option_describe(options.size(), &option) == LOWLEARNER_SUCCESS) options.push_back(option);
  return options;
}

/// The values of a list of expressions such as 10*4.184, or nothing if PLUMED cannot work one of them out.
inline std::string evaluate(const std::string& expressions) {
  std::string values;
  for (const std::string& expression : Tools::getWords(expressions, ",")) {
    double value = 0.0;
    if (!Tools::convertNoexcept(expression, value)) return "";
    char digits[32];
    // Two digits fewer than a double has, so that 10*4.184 is 41.84 to the last bit.
    std::snprintf(digits, sizeof digits, "%.15g", value);
    values += (values.empty() ? "" : ",") + std::string(digits);
  }
  return values;
}

/// Sets an option from its text. If the library refuses that, it is tried again with its expressions worked out.
inline void setOption(const Action& action, lowlearner_options_t* options, const char* keyword, const std::string& text) {
  const auto set = [&](const std::string& value) { return lowlearner_options_set(options, keyword, value.c_str()); };
  if (set(text) == LOWLEARNER_SUCCESS) return;
  const std::string values = evaluate(text);
  // The first attempt is repeated, so that the error quotes what the user wrote.
  if (values.empty() || set(values) != LOWLEARNER_SUCCESS) check(action, set(text));
}

/// Refuses words that no keyword has taken.
inline void checkKeywords(Action& action, lowlearner_options_t* options) {
  try {
    action.checkRead();
  } catch (const Exception& exception) {
    // PLUMED tells which words are left over only in its message. The library may know what was meant.
    const std::string message = exception.what(), marker = "input line : ";
    const std::size_t start = message.find(marker);
    if (start == std::string::npos) throw;
    const std::string words = message.substr(start + marker.size());
    const std::string word = words.substr(0, words.find_first_of("=, \n"));
    if (lowlearner_options_set(options, word.c_str(), "") != LOWLEARNER_SUCCESS &&
        std::strstr(lowlearner_last_error(), "did you mean")) {
      action.error(lowlearner_last_error());
    }
    throw;
  }
}

}  // namespace PLMD::lowlearner

#endif
