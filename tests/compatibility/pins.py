"""How a stored result says what must hold, and the comparison with it."""

import pytest

# Stands for a value that must be there, but may change.
ANY = "<any>"
# The key of an estimate whose method may be refined.
ABOUT = "<about>"
# The key of what all items of a list have in common, if their number may change.
EACH = "<each>"
ESTIMATE_TOLERANCE = 0.1


def unpin(values, keys):
    """Keeps these keys, and those inside them, without their values."""
    for key in values.keys() & keys:
        values[key] = dict.fromkeys(values[key], ANY) if isinstance(values[key], dict) else ANY
    return values


def shape_of(value):
    """Keeps only the keys, however deep they lie."""
    if isinstance(value, dict):
        return {key: shape_of(inner) for key, inner in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return {EACH: shape_of(value[0])}
    return ANY


def assert_holds(found, released, tolerance, place="result"):
    """Everything that the release gave is still there. Objects may have gained keys."""
    if isinstance(released, dict) and ABOUT in released:
        assert found == pytest.approx(released[ABOUT], rel=ESTIMATE_TOLERANCE), place
    elif isinstance(released, dict) and EACH in released:
        assert found, f"{place} is empty"
        for index, item in enumerate(found):
            assert_holds(item, released[EACH], tolerance, f"{place}[{index}]")
    elif isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{place} has lost {key}"
            assert_holds(found[key], value, tolerance, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), place
        for index, value in enumerate(released):
            assert_holds(found[index], value, tolerance, f"{place}[{index}]")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=tolerance, abs=tolerance), f"{place} is {found}, not {released}"
    elif released != ANY:
        assert found == released, f"{place} is {found}, not {released}"
