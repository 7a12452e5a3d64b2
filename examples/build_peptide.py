"""Prints the heavy atoms of an extended peptide as a PDB file, from ideal bond lengths and angles.

Usage: build_peptide.py ACE ALA NME. It knows the residues that the examples and benchmarks need.
"""

import math
import sys

Vector = tuple[float, float, float]

# Each atom follows from three earlier ones: name, those three, bond length, angle and torsion.
BETA = "CB C N CA 1.53 110.5 -122.5"
RING = "CG N CA CB 1.51 114 -60"
SIDE_CHAINS = {
    "GLY": [],
    "ALA": [BETA],
    "ASP": [BETA, "CG N CA CB 1.52 113 -70", "OD1 CA CB CG 1.25 119 -30", "OD2 CA CB CG 1.25 119 150"],
    "GLU": [
        *[BETA, "CG N CA CB 1.52 114 -65", "CD CA CB CG 1.52 113 180"],
        *["OE1 CB CG CD 1.25 119 -20", "OE2 CB CG CD 1.25 119 160"],
    ],
    "VAL": [BETA, "CG1 N CA CB 1.53 111 180", "CG2 N CA CB 1.53 111 -58"],
    "LEU": [BETA, "CG N CA CB 1.53 116 -60", "CD1 CA CB CG 1.53 111 180", "CD2 CA CB CG 1.53 111 -58"],
    "THR": [BETA, "OG1 N CA CB 1.43 109 -60", "CG2 N CA CB 1.53 111 180"],
    "PRO": ["CB C N CA 1.53 103 -118", "CG N CA CB 1.50 104 25", "CD CA CB CG 1.51 105 -33"],
    "TYR": [
        *[BETA, RING, "CD1 CA CB CG 1.39 121 90", "CD2 CA CB CG 1.39 121 -90", "CE1 CB CG CD1 1.39 121 180"],
        *["CE2 CB CG CD2 1.39 121 180", "CZ CG CD1 CE1 1.39 120 0", "OH CD1 CE1 CZ 1.38 120 180"],
    ],
    "TRP": [
        *[BETA, RING, "CD1 CA CB CG 1.37 127 90", "CD2 CA CB CG 1.43 127 -90", "NE1 CB CG CD1 1.38 110 180"],
        *["CE2 CB CG CD2 1.41 107 180", "CE3 CB CG CD2 1.40 134 0", "CZ2 CG CD2 CE2 1.40 122 180"],
        *["CZ3 CG CD2 CE3 1.39 119 180", "CH2 CD2 CE2 CZ2 1.37 118 0"],
    ],
}
PSI = 120.0


def unit(start: Vector, end: Vector) -> Vector:
    x, y, z = ((b - a) / math.dist(start, end) for a, b in zip(start, end, strict=True))
    return x, y, z


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def place(first: Vector, second: Vector, third: Vector, length: float, angle: float, torsion: float) -> Vector:
    along = unit(second, third)
    normal = unit((0, 0, 0), cross(unit(first, second), along))
    angle, torsion = math.radians(angle), math.radians(torsion)
    radius = length * math.sin(angle)
    x, y, z = (
        origin - length * math.cos(angle) * a + radius * (math.cos(torsion) * b + math.sin(torsion) * c)
        for origin, a, b, c in zip(third, along, cross(normal, along), normal, strict=True)
    )
    return x, y, z


def build(residue: str, previous: dict[str, Vector]) -> dict[str, Vector]:
    """Adds a residue to the backbone of the previous one."""
    atoms = {"N": place(previous["N"], previous["CA"], previous["C"], 1.33, 116, PSI)}
    atoms["CA"] = place(previous["CA"], previous["C"], atoms["N"], 1.46, 122, 180)
    atoms["C"] = place(previous["C"], atoms["N"], atoms["CA"], 1.52, 111, -65 if residue == "PRO" else -85)
    atoms["O"] = place(atoms["N"], atoms["CA"], atoms["C"], 1.23, 121, PSI - 180)
    for recipe in SIDE_CHAINS.get(residue, []):
        name, first, second, third, *geometry = recipe.split()
        atoms[name] = place(atoms[first], atoms[second], atoms[third], *map(float, geometry))
    return atoms


def main() -> None:
    caps = {"ACE": {"CH3": "CA", "C": "C", "O": "O"}, "NME": {"N": "N", "CH3": "CA"}}
    atoms: dict[str, Vector] = {"N": (0, 1.4, 0), "CA": (0, 0, 0), "C": (1.5, 0, 0)}
    placed: list[tuple[str, Vector]] = []
    for number, residue in enumerate(sys.argv[1:], 1):
        if residue not in SIDE_CHAINS and residue not in caps:
            sys.exit(f"{residue} is none of {', '.join([*SIDE_CHAINS, *caps])}; give a PDB file of your own instead")
        atoms = build(residue, atoms)
        for name, source in caps.get(residue, {name: name for name in atoms}).items():
            placed.append((f"{name:<3} {residue} A{number:4}", atoms[source]))
    # A long chain is moved, since PDB has no room for coordinates below -999.
    shifts = [max(0, math.ceil(-999 - min(position[axis] for _, position in placed))) for axis in range(3)]
    for serial, (names, position) in enumerate(placed, 1):
        coordinates = "".join(f"{value + shift:8.3f}" for value, shift in zip(position, shifts, strict=True))
        print(f"ATOM  {serial:5}  {names}    {coordinates}  1.00  0.00")
    print("END")


if __name__ == "__main__":
    main()
