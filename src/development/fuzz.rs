//! Feeds mutated files to every reader, which may refuse them but never panic or give a number that is not finite.
//!
//! The mutations are seeded. Set `LOWLEARNER_FUZZ_ROUNDS` for a longer run, and add what it finds to the seeds.

use crate::analysis::hills::{Hills, Rows, offsets_of_rows};
use crate::analysis::runs::WindowList;
use crate::data::atoms::BondSource;
use crate::data::tables::{RowFilter, Table};
use crate::data::trajectories::{Picture, first_frame, format_pdb};
use crate::simulation::{Host, Learner};
use crate::support::numerics::random::Generator;
use crate::support::storage::encode_record;
use crate::{Feature, Model, Options};
use ciborium::Value;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use std::path::Path;

const COLVAR: &[u8] =
    b"#! FIELDS time a b\n#! SET min_a -pi\n#! SET max_a pi\n0 1.5 2\n1 2.5 3\n#! FIELDS time b a\n1 4 5\n2 6 7\n";
const CSV: &[u8] = b"Title;;\ntime;a;\"b\"\n0;1,5;2\n1;2,5;3\n";
const XVG: &[u8] = b"@ xaxis label \"Time (ps)\"\n@ s0 legend \"a\"\n0 1.5 2\n0 2.5 3\n1 1 2\n1 2 3\n&\n";
const COLVARS: &[u8] = b"# step a b\n0 1.5 ( 1 , 2 )\n5 2.5 ( 3 , 4 )\n# step a b\n5 2.5 ( 3 , 4 )\n";
const LAMMPS: &[u8] = b"# TimeStep Number-of-rows\n# Row a\n0 2\n1 1.5\n2 2\n5 2\n1 2.5\n2 3\n";
const BARE: &[u8] = b"0 1.5 2\n1 2.5 3\n2 1 1\n";
const WINDOWS: &[u8] = b"# a title\nfirst.dat -pi/2 100\n\"second one\",1.5,100,0,300\n";
const HILLS: &[u8] = b"#! FIELDS time a b sigma_a sigma_b height biasf\n#! SET min_a 0\n#! SET max_a 3\n1 1 2 0.5 0.4 1 5\n2 1.5 2 0.5 0.4 1 5\n";
const ARRAY: &[u8] =
    b"\x93NUMPY\x01\x00\x3a\x00{'descr': '<f4', 'fortran_order': False, 'shape': (2, 2)}\n0123456789abcdef";
const CIF: &[u8] = b"data_a\n_title\n;a\n;\nloop_\n_atom_site.label_atom_id\n_atom_site.Cartn_x\n_atom_site.Cartn_y\n_atom_site.Cartn_z\n\"O5'\" 0 0 0\n'C 1' 1.4 0 0\n";
const SDF: &[u8] = b"a\n\n\n  2  1  0  0  0  0  0  0  0  0999 V2000\n    0.0000    0.0000    0.1000 C   0  0\n    1.4000    0.0000    0.0000 O   0  0\n  1  2  1  0\nM  END\n$$$$\n";
const XYZ: &[u8] =
    b"2\nLattice=\"9 0 0 0 9 0 0 0 9\" pbc=\"T T F\" Properties=id:I:1:species:S:1:pos:R:3\n2 C 0 0 0\n1 O 1.4 0 0\n";
const DUMP: &[u8] = b"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS xy xz yz pp pp ff\n0 9 1\n0 9 0\n0 9 1\nITEM: ATOMS id xs ys zs\n2 0 0 0\n1 0.1 0 0\n";
const WORDS: &[&[u8]] = &[
    b"\n",
    b" ",
    b",",
    b";",
    b"\"",
    b"#",
    b"-",
    b"0",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"99999999999",
    b"\xff\xfe",
    b"\r",
    b"#! FIELDS",
];
const NUMBERS: &[f64] = &[0.0, -1.0, 1e300, -1e300, 1e-310, f64::NAN, f64::INFINITY];
const INTEGERS: &[i64] = &[0, 1, -1, 7, i64::MAX, i64::MIN, (1 << 62) - 1];

/// The bytes of a record's header, which hold its length and its checksums.
const HEADER_BYTES: usize = 12;

/// Has `read` read many files that `mutate` makes. It says whether it has accepted one.
fn fuzz(mut mutate: impl FnMut(&mut Generator) -> Vec<u8>, read: impl Fn(&Path) -> bool) {
    let rounds = std::env::var("LOWLEARNER_FUZZ_ROUNDS").map_or(1500, |text| text.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let mut generator = Generator::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..rounds {
        std::fs::write(&file, mutate(&mut generator)).unwrap();
        accepted += usize::from(read(&file));
    }
    assert!(accepted > 0 && accepted < rounds, "the mutations must reach both outcomes");
}

/// In up to three places, replaces up to three bytes by a telling word, by a random byte, or by nothing.
fn mutate_bytes(seed: &[u8], generator: &mut Generator) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..generator.random_range(1..4) {
        let start = generator.random_range(0..=bytes.len());
        let end = bytes.len().min(start + generator.random_range(0..4));
        let noise = [generator.random()];
        let replacements = [*WORDS.choose(generator).unwrap(), &noise, &[]];
        bytes.splice(start..end, replacements.choose(generator).unwrap().iter().copied());
    }
    bytes
}

/// Goes down into a random part of a value, and shortens that or makes it extreme.
fn mutate_value(value: &mut Value, generator: &mut Generator) {
    match value {
        Value::Map(entries) if !entries.is_empty() => {
            let entry = generator.random_range(0..entries.len());
            mutate_value(&mut entries[entry].1, generator);
        }
        Value::Array(items) if !items.is_empty() && generator.random_bool(0.8) => {
            let item = generator.random_range(0..items.len());
            mutate_value(&mut items[item], generator);
        }
        Value::Array(items) => items.truncate(generator.random_range(0..=items.len())),
        Value::Integer(_) => *value = (*INTEGERS.choose(generator).unwrap()).into(),
        Value::Text(text) => text.clear(),
        _ => *value = (*NUMBERS.choose(generator).unwrap()).into(),
    }
}

/// Changes one value in a stored file, and gives it valid checksums, so that the reader's other checks are reached.
fn mutate_records(name: &str, generator: &mut Generator) -> Vec<u8> {
    let stored = std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/formats").join(name)).unwrap();
    let (signature, mut rest) = stored.split_at(stored.iter().position(|&byte| byte == b'\n').unwrap() + 1);
    let mut records = Vec::new();
    while let Some(payload) = rest.get(HEADER_BYTES..) {
        rest = payload;
        records.push(ciborium::from_reader::<Value, _>(&mut rest).unwrap());
    }
    // The first two records of a state hold the most different things.
    let among = *[2, usize::MAX].choose(&mut generator.clone()).unwrap();
    let record = generator.random_range(0..records.len().min(among));
    mutate_value(&mut records[record], generator);
    let mut bytes = signature.to_vec();
    for record in &records {
        encode_record(record, &mut bytes).unwrap();
    }
    bytes
}

/// Asserts it. The result lets a reader end with this check.
fn all_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> bool {
    assert!(values.into_iter().all(|value| value.is_finite()));
    true
}

#[test]
fn tables() {
    let read = |path: &Path| {
        let mut choose = |header: &[Feature]| {
            Ok(Vec::from_iter(header.iter().rev().take(2).map(|column| column.name.clone())).into())
        };
        Table::read(&[path.into()], &mut choose, RowFilter::default(), &())
            .is_ok_and(|table| all_finite(table.values.values()))
    };
    for seed in [COLVAR, CSV, ARRAY, XVG, COLVARS, LAMMPS, BARE] {
        fuzz(|generator| mutate_bytes(seed, generator), read);
    }
}

#[test]
fn structures_and_trajectories() {
    let stored =
        |name: &str| std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)).unwrap();
    // The header of a NetCDF file is a small part of it, but decides on all the rest.
    let netcdf = &stored("sander.nc")[..1400];
    let mol2 = stored("tleap.mol2");
    for (extension, seed) in
        [("cif", CIF), ("sdf", SDF), ("xyz", XYZ), ("lammpstrj", DUMP), ("mol2", &mol2), ("nc", netcdf)]
    {
        let read = |path: &Path| {
            let named = path.with_extension(extension);
            std::fs::rename(path, &named).unwrap();
            let picture = first_frame(&named).and_then(|frame| Picture::of(&frame, &[], &BondSource::Positions));
            picture.is_ok_and(|picture| !format_pdb(&picture, "").is_empty())
        };
        fuzz(|generator| mutate_bytes(seed, generator), read);
    }
}

#[test]
fn hills() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "#! FIELDS time a b bias\n1 1 2 0\n2 1 2 0.8\n3 1 2 1.3\n").unwrap();
    let mut choose = |_: &[Feature]| Ok(Vec::from(["a", "b", "bias"].map(String::from)).into());
    let table = Table::read(&[file.path().into()], &mut choose, RowFilter::default(), &()).unwrap();
    let rows = Rows { table: &table, names: &["COLVAR".into()], biases: &[2], thermal_energy: 1.0 };
    let read = |path: &Path| Hills::read(path, 1.0).and_then(|hills| offsets_of_rows(&rows, &[hills], &[]));
    fuzz(|generator| mutate_bytes(HILLS, generator), |path| read(path).is_ok_and(|offsets| all_finite(&offsets)));
}

#[test]
fn lists_of_windows() {
    let read = |path: &Path| WindowList::read(path).and_then(|list| list.restraints(1, None));
    let is_finite =
        |tables: [crate::support::numerics::Matrix; 2]| tables.iter().all(|table| all_finite(table.values()));
    fuzz(|generator| mutate_bytes(WINDOWS, generator), |path| read(path).is_ok_and(is_finite));
}

#[test]
fn models() {
    let read = |path: &Path| {
        let Ok(model) = Model::load(path) else { return false };
        assert!(model.to_json().len() + model.figures().len() > 0);
        model
            .evaluator()
            .evaluate(&vec![0.4; model.features.len()])
            .is_ok_and(|point| all_finite(point.cvs.iter().chain(point.jacobian)))
    };
    for name in ["dmap-1.model", "dmap-2.model", "dmap-3.model", "mrse-1.model"] {
        fuzz(|generator| mutate_records(name, generator), read);
    }
}

#[test]
fn states() {
    let restart = |path: &Path, options: &str| -> crate::Result<bool> {
        let options = format!("{options} stride=2 barrier=30 temp=300 file=/dev/null state={}", path.display());
        let features = vec![Feature::new("d"), Feature::periodic("t", std::f64::consts::TAU)];
        let mut learner =
            Learner::new(Options::parse(&options).given, features, Host { restart: true, ..Host::default() })?;
        let mut outputs = [0.0; 5];
        let mut jacobian = [0.0; 10];
        for step in 100..103 {
            learner.prepare(step)?;
            learner.evaluate(&[0.4, 2.0], &mut outputs, &mut jacobian)?;
            all_finite(outputs.iter().chain(&jacobian));
            learner.update(step, &[0.4, 2.0], 0.0)?;
        }
        Ok(true)
    };
    let compacted = "refit=8 fit_delay=5 sample_memory=0.001";
    for (name, options) in [("biased-1.state", ""), ("biased-2.state", compacted), ("biased-3.state", compacted)] {
        fuzz(|generator| mutate_records(name, generator), |path| restart(path, options).is_ok());
    }
}
