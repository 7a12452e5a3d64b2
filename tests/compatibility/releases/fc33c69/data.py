"""Makes up the molecules and the tables that fc33c69 was shown."""

import gzip
import struct
from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem, rdMolTransforms

FRAMES = 200
# The formats other than XYZ hold only every so many frames.
FRAME_STRIDE = 40
BOX = np.array([[6.0, 0.0, 0.0], [0.5, 6.0, 0.0], [0.3, -0.4, 6.0]])
BEADS = 12
BEAD_MASS = 100
ARGON_MASS = 39.948
# For each torsion of the peptide: its atoms, its two angles in degrees, and the frames that it stays at one.
PEPTIDE_TORSIONS = [((1, 3, 4, 12), (-80, 60), 37), ((3, 4, 12, 14), (150, -40), 23), ((3, 4, 5, 6), (-60, 180), 61)]
CLUSTER_SHAPES = 0.38 * np.array(
    [
        [[0, 0, 0], [1, 0, 0], [0.5, 0.87, 0], [0.5, 0.29, 0.82], [0.5, 0.29, -0.82]],
        [[0, 0, 0], [1, 0, 0], [0.5, 0.87, 0], [1.5, 0.87, 0.1], [-0.5, 0.87, -0.1]],
    ]
)


def peptide_frames(generator):
    molecule = Chem.AddHs(Chem.MolFromSmiles("CC(=O)N[C@@H](Cc1ccccc1)C(=O)NC"))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    AllChem.MMFFOptimizeMolecule(molecule)
    conformer = molecule.GetConformer()
    frames = []
    for frame in range(FRAMES):
        for atoms, angles, stay in PEPTIDE_TORSIONS:
            rdMolTransforms.SetDihedralDeg(conformer, *atoms, angles[frame // stay % 2] + generator.normal(0, 10))
        rdMolTransforms.SetDihedralDeg(conformer, 4, 5, 6, 7, 90 + generator.normal(0, 15))
        frames.append(conformer.GetPositions() / 10 + generator.normal(0, 0.002, (32, 3)))
    return molecule, np.array(frames)


def bead_frames(generator):
    """A helix that stretches and shrinks."""
    bead = np.arange(BEADS)
    frames = []
    for frame in range(FRAMES):
        rise = 0.2 + 0.06 * np.tanh(2 * np.sin(frame / 9))
        turn = 1.75
        radius = np.sqrt(0.38**2 - rise**2) / (2 * np.sin(turn / 2))
        frames.append(np.column_stack([radius * np.cos(turn * bead), radius * np.sin(turn * bead), rise * bead]))
    return np.array(frames) + generator.normal(0, 0.015, (FRAMES, BEADS, 3))


def cluster_frames(generator):
    share = 0.5 + 0.5 * np.tanh(3 * np.cos(np.arange(FRAMES) / 7))[:, None, None]
    frames = share * CLUSTER_SHAPES[0] + (1 - share) * CLUSTER_SHAPES[1]
    return frames + generator.normal(0, 0.012, frames.shape)


def write_xyz(symbols, frames):
    box = " ".join(f"{entry:g}" for entry in BOX.flat)
    with open("molecules.xyz", "w") as file:
        for positions in frames:
            file.write(f"{len(symbols)}\n{box}\n")
            file.writelines(f"{s} {x:.3f} {y:.3f} {z:.3f}\n" for s, (x, y, z) in zip(symbols, positions, strict=True))


def lengths_and_angles():
    """Of the box, in angstrom and degrees."""
    lengths = np.linalg.norm(BOX, axis=1)
    directions = BOX / lengths[:, None]
    cosines = [directions[1] @ directions[2], directions[0] @ directions[2], directions[0] @ directions[1]]
    return *10 * lengths, *np.degrees(np.arccos(cosines))


def write_pdb(symbols, positions):
    residues = [("MOL", 2)] * 32 + [("BEA", 3)] * BEADS + [("AR", 4)] * 5
    lines = ["CRYST1{:9.3f}{:9.3f}{:9.3f}{:7.2f}{:7.2f}{:7.2f} P 1           1".format(*lengths_and_angles())]
    for number, (symbol, residue, position) in enumerate(zip(symbols, residues, 10 * positions, strict=True), 1):
        name = "AR" if symbol == "Ar" else f"{symbol}{number}"
        place = "{:8.3f}{:8.3f}{:8.3f}".format(*position)
        lines.append(f"ATOM  {number:5}  {name:<3} {residue[0]:>3} A{residue[1]:4}    {place}  1.00  0.00{symbol:>12}")
    Path("molecules.pdb").write_text("\n".join(lines) + "\nEND\n")


def write_dcd(frames):
    def record(payload):
        return struct.pack("<i", len(payload)) + payload + struct.pack("<i", len(payload))

    has_cell = 1
    charmm_version = 24
    settings = [len(frames), 0, 1, *[0] * 7, has_cell, *[0] * 8, charmm_version]
    a, b, c, alpha, beta, gamma = lengths_and_angles()
    records = [b"CORD" + struct.pack("<20i", *settings), struct.pack("<i80x", 1), struct.pack("<i", frames.shape[1])]
    for positions in 10 * frames:
        records.append(struct.pack("<6d", a, gamma, b, beta, alpha, c))
        records += [axis.astype("<f4").tobytes() for axis in positions.T]
    Path("molecules.dcd").write_bytes(b"".join(map(record, records)))


def write_molecules():
    """The peptide lies across a corner of the box."""
    generator = np.random.default_rng(1)
    molecule, peptide = peptide_frames(generator)
    frames = np.concatenate([peptide, bead_frames(generator) + 2, cluster_frames(generator) + 4.5], axis=1)
    frames = (frames @ np.linalg.inv(BOX) % 1) @ BOX
    symbols = [atom.GetSymbol() for atom in molecule.GetAtoms()] + ["B"] * BEADS + ["Ar"] * 5
    masses = [atom.GetMass() for atom in molecule.GetAtoms()] + [BEAD_MASS] * BEADS + [ARGON_MASS] * 5
    write_xyz(symbols, frames)
    write_pdb(symbols, frames[0])
    write_dcd(frames[::FRAME_STRIDE])
    rows = [f"{index} {mass:g} 0\n" for index, mass in enumerate(masses)]
    Path("masses").write_text("#! FIELDS index mass charge\n" + "".join(rows))
    Path("beads.bonds").write_text("# A chain\n" + "".join(f"{bead} {bead + 1}\n" for bead in range(33, 32 + BEADS)))


def double_well(x):
    """In kT."""
    return 5 * (x**2 - 1) ** 2 + 0.75 * x


def write_colvar(path, **columns):
    header = f"#! FIELDS {' '.join(columns)}"
    np.savetxt(path, np.column_stack(list(columns.values())), "%.4f", header=header, comments="")


def write_wells(generator):
    """Diffusion with a coefficient of 1, under a bias that takes off most of the double well."""
    rows, steps_per_row, time_step, share_left, stiffness = 2500, 10, 0.002, 0.25, 10
    position = np.array([-1.0, 0.0])
    path = []
    for _ in range(rows * steps_per_row):
        x, y = position
        slope = np.array([share_left * (20 * x * (x**2 - 1) + 0.75), stiffness * y])
        position = position - time_step * slope + generator.normal(0, np.sqrt(2 * time_step), 2)
        path.append(position)
    x, y = np.array(path)[::steps_per_row].T
    time = np.arange(rows) * steps_per_row * time_step
    bias = {"wells.bias": (share_left - 1) * double_well(x)}
    write_colvar("WELLS", time=time, x=x, y=y, noise=generator.normal(0, 0.3, rows), **bias)
    return x.round(4), y.round(4)


def draw(generator, bias, count):
    """Independent samples of the double well under a bias."""
    grid = np.linspace(-2, 2, 4001)
    density = np.exp(-double_well(grid) - bias(grid))
    return generator.choice(grid, count, p=density / density.sum())


def write_windows(generator):
    centers, spring, rows = np.linspace(-1.2, 1.2, 7), 40, 150
    for number, center in enumerate(centers):

        def restraint(x, center=center):
            return spring * (x - center) ** 2 / 2

        x = draw(generator, restraint, rows)
        write_colvar(f"window{number}", time=np.arange(rows), x=x, **{"restraint.bias": restraint(x)})
    for name, listed in [("windows.list", spring), ("halved.list", spring / 2)]:
        lines = [f"window{number} {center:.1f} {listed}\n" for number, center in enumerate(centers)]
        Path(name).write_text("# file centre k\n" + "".join(lines))


def write_runs(generator):
    """Three runs whose biases are no parabolas."""
    biases = [
        lambda x: -0.8 * double_well(x),
        lambda x: 2 * np.sin(2 * x) - 0.6 * double_well(x),
        lambda x: -1.5 * x**3,
    ]
    rows = 300
    for number, own in enumerate(biases):
        x = draw(generator, own, rows)
        of_all = {f"b{other}": bias(x) for other, bias in enumerate(biases)}
        write_colvar(f"run{number}", time=np.arange(rows), x=x, **of_all, **{"own.bias": own(x)})


def write_other_forms(x, y):
    def rows(pattern):
        return "".join(pattern.format(time, x[time], y[time]) + "\n" for time in range(40))

    Path("table.csv").write_text("Time (ps),x,y\n" + rows("{},{},{}"))
    Path("table.utf16").write_text("time;x;y\nps;nm;nm\n" + rows("{};{};{}").replace(".", ","), encoding="utf-16")
    Path("table.xvg").write_text('@TYPE xy\n@ s0 legend "x"\n@ s1 legend "y"\n' + rows("{} {} {}"))
    Path("table.colvars.traj").write_text("# step v\n" + rows("{} ( {} , {} , 0 )"))
    Path("table.lammps").write_text("# Time-averaged data for fix 2\n# TimeStep x y\n" + rows("{} {} {}"))
    Path("table.txt.gz").write_bytes(gzip.compress(rows("{} {} {}").encode(), mtime=0))
    np.save("table.npy", np.column_stack([x[:40], y[:40]]))
    # Two walkers in turns, from two stretches of the run.
    order = np.column_stack([np.arange(0, 1200, 8), np.arange(1200, 2400, 8)]).ravel()
    write_colvar("walkers.dat", time=np.arange(300) // 2, walker=np.arange(300) % 2, x=x[order], y=y[order])


def write_tables():
    generator = np.random.default_rng(2)
    write_other_forms(*write_wells(generator))
    write_windows(generator)
    write_runs(generator)
