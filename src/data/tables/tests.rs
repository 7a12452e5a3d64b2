//! Reads small COLVAR files with all that real ones have: restarts, walkers, rows that are cut short, and faults.

use super::*;
use crate::{Feature, Result};

const HEADER: &str = "#! FIELDS time a b\n";

/// The columns a and b of a file with this text.
fn read_with(text: &[u8], filter: RowFilter) -> Result<Table> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("COLVAR");
    std::fs::write(&path, text).unwrap();
    Table::read(&[path], &mut |_| Ok(vec!["a".to_owned(), "b".into()].into()), filter, &())
}

/// An `@` in the text stands for the header.
fn read(text: &str) -> Result<Table> {
    read_with(text.replace("@", HEADER).as_bytes(), RowFilter::default())
}

#[test]
fn real_files_give_the_rows_of_the_clean_one() {
    let forms = [
        "@0 1.0 2.0\n1 3.0 4.0\n2 5.0 6.0\n",
        "# a comment\n\n@#! SET kerneltype gaussian\n0\t1.0  2.0\r\n 1 3.0\t4.0 # remark\n2 5.0 6.0",
        // A restart repeats its first time, with another bias.
        "@0 1.0 2.0\n1 3.0 4.0\n@1 3.0 9.0\n2 5.0 6.0\n",
        // A restart from an earlier checkpoint abandons rows, which may hold anything.
        "@0 1.0 2.0\n1 3.0 4.0\n2 7.0 7.0\n3 nan nan\n@1 3.0 9.0\n2 5.0 6.0\n",
        "@0 1.0 2.0\n#! FIELDS b time c a\n4.0 1 inf 3.0\n#! FIELDS time b a\n2 6.0 5.0\n",
        "@0 1.0 2.0\n1 3.0 4.0\n2 5.0 6.0\n3 7.",
        "@0 1.0 2.0\n1 3.0 4.0\n2 5.0 6.0\n3 7.0 8.",
        "@0 1.0 2.0\n1 3.0 4.0\n2 5.0 6.0\n3 7.0 -",
        "@0 1.0 2.0\n1 3.0 4.0\n2 5.@1 3.0 4.0\n2 5.0 6.0\n",
        "#! FIELDS time a a b\n0 1 1 2\n1 3 3 4\n2 5 5 6\n",
    ];
    for form in forms {
        let table = read(form).unwrap();
        assert_eq!(table.times, [0., 1., 2.], "{form}");
        assert_eq!(table.values.values(), [1., 2., 3., 4., 5., 6.], "{form}");
    }
}

#[test]
fn new_runs_and_merged_walkers_lose_nothing() {
    for form in ["@0 1 1\n1 2 2\n@0 3 3\n1 4 4\n", "@0 1 1\n0 2 2\n1 3 3\n1 4 4\n", "@0 1 1\n2 2 2\n1 3 3\n3 4 4\n"] {
        assert_eq!(read(form).unwrap().values.column(0), [1., 2., 3., 4.], "{form}");
    }
}

#[test]
fn the_user_chooses_what_happens_to_overlaps() {
    let column = |text: &str, overlap| {
        read_with(text.replace("@", HEADER).as_bytes(), RowFilter { overlap, ..RowFilter::default() })
            .unwrap()
            .values
            .column(0)
    };
    assert_eq!(column("@0 1 1\n2 2 2\n@1 3 3\n", Overlap::Keep), [1., 2., 3.]);
    assert_eq!(column("@0 1 1\n2 2 2\n1 3 3\n", Overlap::Drop), [1., 3.]);
}

#[test]
fn the_stride_counts_from_the_first_row_that_is_kept() {
    let mut text = HEADER.to_owned();
    for time in 0..10 {
        text += &format!("{time}.000237 0 0\n");
    }
    let table = read_with(text.as_bytes(), RowFilter { from: 2.5, stride: 3, ..RowFilter::default() }).unwrap();
    assert_eq!(table.times, [3.000237, 6.000237, 9.000237]);
}

#[test]
fn periods_are_read_as_plumed_writes_them() {
    let table = read("@#! SET min_a -pi\n#! SET max_a pi\n#! SET min_b -0.5\n#! SET max_b +0.5\n0 1 2\n").unwrap();
    assert_eq!(table.columns, [Feature::periodic("a", std::f64::consts::TAU), Feature::periodic("b", 1.0)]);
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let cases = [
        ("0 1 2\n1 2 3\n", "line 1: there is no column 'a'"),
        ("a title\nand no numbers\n", "line 1: there is data before any '#! FIELDS'"),
        ("@0 1 2\n1 nan 2\n", "line 3: 'a' is NaN"),
        ("@0 1 2\n1 1 x\n", "line 3: 'x' in the column 'b' is not a number"),
        ("@0 1 2\n1 1\n2 1 2\n", "on line 3, has 2 of 3 fields"),
        ("@0 1 2 3\n", "line 2: the row has 4 fields"),
        ("@0 1 2\n#! FIELDS time a c\n1 1 2\n", "line 4: there is no column 'b'"),
        ("#! FIELDS time a a b\n0 1 2 3\n", "line 2: two columns are called 'a'"),
        ("@#! SET min_a 0\n0 1 2\n", "only one of min_a and max_a"),
        ("@0 1 2\n@#! SET min_a 0\n#! SET max_a 1\n1 1 2\n", "'a' has the period 1 here, but had no period"),
        ("@", "has no rows of data"),
    ];
    for (text, expected) in cases {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains("COLVAR") && message.contains(expected), "{message}");
    }
}

#[test]
fn globs_never_take_bookkeeping() {
    let columns = ["time", "q.node-0", "rg.1", "walker", "@12.bias", "metad.rct"].map(Feature::new);
    let expand = |pattern: &str| expand_features(&[pattern.into()], &columns);
    assert_eq!(expand("*").unwrap(), ["q.node-0", "rg.1"]);
    assert_eq!(expand("@12.bias").unwrap(), ["@12.bias"]);
    assert!(expand("rg1").unwrap_err().to_string().contains("did you mean 'rg.1'?"));
}

#[test]
fn each_walker_and_each_new_run_is_a_trajectory() {
    let trajectories = |text: &str| read(text).unwrap().trajectories();
    assert_eq!(trajectories("@0 1 1\n0 2 2\n1 3 3\n1 4 4\n"), [0, 1, 0, 1]);
    assert_eq!(trajectories("@0 1 1\n1 2 2\n@0 3 3\n1 4 4\n"), [0, 0, 1, 1]);
    assert_eq!(trajectories("#! FIELDS time walker a b\n0 7 1 1\n1 7 1 1\n0 2 1 1\n2 7 1 1\n"), [0, 0, 1, 0]);
    // A clock that stands still, and one with too few digits, are no walkers.
    assert_eq!(trajectories("@0 1 1\n0 2 2\n0 3 3\n"), [0, 0, 0]);
    assert_eq!(trajectories("@0 1 1\n0 2 2\n1 3 3\n1 4 4\n1 5 5\n"), [0; 5]);
}

#[test]
fn a_step_that_is_written_twice_where_a_job_begins_is_no_walker() {
    let assert_read = |text: &str, values: &[f64], trajectories: &[u32]| {
        let table = read(text).unwrap();
        assert_eq!(table.values.column(0), values, "{text}");
        assert_eq!(table.trajectories(), trajectories, "{text}");
    };
    assert_read("@0 1 0\n0 9 0\n0 9 0\n1 2 0\n2 3 0\n", &[1., 2., 3.], &[0; 3]);
    // In each job of a chain, in each of two runs, and for each of two walkers.
    assert_read("@0 1 0\n0 9 0\n1 2 0\n@1 9 0\n1 9 0\n2 3 0\n", &[1., 2., 3.], &[0; 3]);
    assert_read("@0 1 0\n0 9 0\n1 2 0\n@0 3 0\n0 9 0\n1 4 0\n", &[1., 2., 3., 4.], &[0, 0, 1, 1]);
    assert_read("@0 1 0\n0 2 0\n0 9 0\n0 9 0\n1 3 0\n1 4 0\n", &[1., 2., 3., 4.], &[0, 1, 0, 1]);
    // A walker that dies early is one all the same.
    assert_read("@0 1 0\n0 2 0\n1 3 0\n1 4 0\n2 5 0\n3 6 0\n", &[1., 2., 3., 4., 5., 6.], &[0, 1, 0, 1, 0, 0]);
}

#[test]
fn thinning_while_reading_equals_thinning_afterwards() {
    for walkers in 1..4 {
        // Each job restarts from a time that the one before has had.
        let mut text = String::new();
        for (job, times) in [0..40, 23..51, 50..60, 7..70].into_iter().enumerate() {
            text += HEADER;
            for time in times {
                for walker in 0..walkers {
                    text += &format!("{:.1} {walker} {job}\n", 0.1 * f64::from(time));
                }
            }
        }
        let all = read(&text).unwrap();
        assert_eq!(all.times.len(), 70 * walkers);
        for (from, stride) in [(0.0, 3), (0.45, 4), (1.2, 7), (3.0, 2)] {
            let late_rows = Vec::from_iter((0..all.times.len()).filter(|&row| all.times[row] >= from));
            let mut rows = Vec::new();
            for rows_of_one_time in late_rows.chunks(walkers).step_by(stride) {
                rows.extend_from_slice(rows_of_one_time);
            }
            let thinned = read_with(text.as_bytes(), RowFilter { from, stride, ..RowFilter::default() }).unwrap();
            assert_eq!(thinned.values, all.values.select_rows(&rows));
            assert_eq!(thinned.times, Vec::from_iter(rows.iter().map(|&row| all.times[row])));
        }
    }
    // A time that stands still is thinned too, with fewer rows than there could be walkers and with more.
    for count in [10, 5000] {
        let text = HEADER.to_owned() + &String::from_iter((0..count).map(|row| format!("0 {row} 0\n")));
        let thinned = read_with(text.as_bytes(), RowFilter { stride: 5, ..RowFilter::default() }).unwrap();
        assert!(thinned.times.len().abs_diff(count / 5) <= 1);
    }
}

/// Rows with the time t, and t + 0.25 and -t in the columns a and b, in either order.
fn long_run(times: std::ops::Range<usize>, is_swapped: bool) -> String {
    let mut text = String::from(if is_swapped { "#! FIELDS time b a\n" } else { HEADER });
    for t in times {
        if is_swapped {
            text += &format!(" {t} -{t}.000000 {t}.250000\n");
        } else {
            text += &format!(" {t} {t}.250000 -{t}.000000\n");
        }
    }
    text
}

#[test]
fn a_file_of_many_pieces_follows_its_restarts() {
    let parts = [
        long_run(0..60_000, false),
        " 60000 6".into(),
        long_run(50_000..130_000, true),
        long_run(129_999..200_000, false),
    ];
    let whole = parts.concat() + " 200000 200000.250000 -200000.00";
    assert!(whole.len() > 10 * text::PIECE_BYTES);
    for text in [whole.clone(), whole.replace('\n', "\r\n"), whole.replace('\n', "\r")] {
        let table = read(&text).unwrap();
        assert!(table.times.iter().copied().eq((0..200_000).map(f64::from)));
        assert!(table.values.each_row().zip(&table.times).all(|(row, time)| row == [time + 0.25, -time]));
    }
}

#[test]
fn a_fault_in_a_late_piece_is_reported_on_its_line() {
    let long = "1 ".repeat(2_100_000);
    for (row, complaint) in
        [("9e9 x 1", "not a number"), ("9e9 1 1 1", "4 fields"), ("nan 1 1", "time is"), (&long, "limit")]
    {
        let text = format!("{}{row}\n{}", long_run(0..70_000, false), long_run(70_000..140_000, false));
        let message = read(&text).unwrap_err().to_string();
        assert!(message.contains("line 70002") && message.contains(complaint), "{message}");
    }
}
