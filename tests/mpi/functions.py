"""Writes a learned CV with PLUMED's own actions, from the numbers in its model file."""

import numpy as np
from tools import read_records


def with_own_actions(path):
    """For an unscaled network with tanh on features that are not periodic. The CV gets the label `cv`."""
    (model,) = read_records(path)
    names, preprocessing = [feature["name"] for feature in model["features"]], model["preprocessing"]
    lines, inputs = [], []
    for name, center, factor in zip(names, preprocessing["centers"], preprocessing["factors"], strict=True):
        lines.append(f"in{name}: CUSTOM ARG={name} FUNC=(x-({center!r}))*{factor!r} PERIODIC=NO")
        inputs.append(f"in{name}")
    layers = model["mapping"]["network"]["layers"]
    for depth, layer in enumerate(layers):
        outputs = []
        for weights, bias in zip(
            np.reshape(layer["weights"]["values"], (-1, len(inputs))), layer["biases"], strict=True
        ):
            node, is_last = f"n{depth}x{len(outputs)}", depth == len(layers) - 1
            coefficients = ",".join(map(str, weights.tolist()))
            lines.append(f"s{node}: COMBINE ARG={','.join(inputs)} COEFFICIENTS={coefficients} PERIODIC=NO")
            function = f"x+({bias!r})" if is_last else f"tanh(x+({bias!r}))"
            lines.append(f"{'cv' if is_last else node}: CUSTOM ARG=s{node} FUNC={function} PERIODIC=NO")
            outputs.append(node)
        inputs = outputs
    return "\n".join(lines)
