"""`lowlearner states` on made-up chains whose contacts all follow one coordinate q, of which the density is known."""

import numpy as np
import pytest
from tools import energies, states, write_colvar

ROWS, BEADS = 6000, 90
ACROSS_A_HAIRPIN = [f"contact.{bead}-{BEADS - bead}@1" for bead in range(1, 41)]
TO_ONE_LIGAND = [f"contact.{bead}-{BEADS}@1" for bead in range(1, 41)]


def states_of_chain(free_energy, names=ACROSS_A_HAIRPIN):
    """A bias has made q even from 0.05 to 0.95."""
    generator = np.random.default_rng(1)
    q = generator.uniform(0.05, 0.95, ROWS)
    contacts = {name: np.clip(q + generator.normal(0, 0.02, ROWS), 0.01, 0.99) for name in names}
    table = write_colvar("COLVAR", **contacts, weight=-free_energy(q))
    return states(table, "--logweights", "weight", "--kt", 1)


def downhill(q):
    return 15 * (q - 0.85) ** 2 / (abs(q - 0.85) + 0.1)


def test_a_chain_without_a_barrier_is_unfolded_where_a_third_of_its_contacts_is_lost():
    found = states_of_chain(downhill)
    assert [state["name"] for state in found["states"]] == ["folded", "unfolded"]
    q = np.linspace(0.05, 0.95, 9001)
    weights = np.exp(-downhill(q))
    # The border lies at two thirds of the mean above it.
    means_above = np.cumsum((q * weights)[::-1])[::-1] / np.cumsum(weights[::-1])[::-1]
    is_unfolded = q < 2 / 3 * means_above
    expected = np.log(weights[~is_unfolded].sum() / weights[is_unfolded].sum())
    assert energies(found) == pytest.approx([0, expected], abs=0.2)
    assert any("No barrier sets the unfolded state apart" in remark for remark in found["remarks"])


def test_a_chain_with_a_barrier_is_divided_there():
    found = states_of_chain(lambda q: np.minimum(400 * (q - 0.75) ** 2, 3 + 400 * (q - 0.25) ** 2))
    assert [state["name"] for state in found["states"]] == ["folded", "unfolded"]
    assert energies(found) == pytest.approx([0, 3], abs=0.2)
    assert not any("No barrier" in remark for remark in found["remarks"])


def test_a_ligand_that_leaves_by_degrees_is_no_unfolding():
    assert [state["name"] for state in states_of_chain(downhill, TO_ONE_LIGAND)["states"]] == ["the only state"]
