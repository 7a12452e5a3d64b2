//! Makes the frames of trajectories into rows of data, with features that are computed from their atoms.
//!
//! If the simulation was biased, a run or a table has the weights. Each frame then joins the row of its time, so all the
//! ways to weigh a table serve for frames too.

use super::choice::AtomRequest;
use super::features::{FrameFeatures, FrameRequest, visit_kept_frames};
use super::files::FrameFiles;
use super::matching::visit_frames_with_rows;
use super::naming::warn_of_other_atoms;
use crate::analysis::weights::{FrameRows, Inputs, RowRequest, read_table};
use crate::data::Units;
use crate::data::features::{Feature, wrap};
use crate::data::samples::{Source, check_size};
use crate::data::tables::{Columns, NamedRows, Table};
use crate::simulation::Recording;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::progress::Progress;

/// Frames are those of a run's samples if their features differ from these by under this share of what they differ by
/// from those of other times. Both are summed squares.
const LARGEST_MISFIT: f64 = 0.25;

/// Where the features of the frames come from.
pub enum FeatureSource<'a> {
    /// They are chosen for these atoms. If the user has said nothing about those, a run's own features are taken.
    Atoms(&'a AtomRequest),
    Given(&'a [Feature], Units),
}

/// Gives `inputs` the rows of the frames. Its paths are those of the weights, and it may have none.
pub fn frames_as_data(
    mut inputs: Inputs,
    files: &FrameFiles,
    request: FrameRequest,
    source: FeatureSource,
    rows: &RowRequest,
    progress: &dyn Progress,
) -> Result<Inputs> {
    if files.trajectories.is_empty() {
        fail!(Usage, "a structure has only one frame; give a trajectory too");
    }
    let (features, units) = features_of_frames(&inputs, files, request, source)?;
    let mut calculator = FrameFeatures::new(request, &features, units)?;
    let mut frames = FrameRows { features, units, tables: Vec::new(), has_times: true };
    if inputs.paths.is_empty() {
        log::info!(
            "the frames are taken to be unbiased; if they are not, add the run's state file, or its COLVAR file"
        );
        for path in &files.trajectories {
            add_unweighted(&mut frames, path, &mut calculator, rows, progress)?;
        }
        inputs.paths = files.trajectories.clone();
    } else {
        let mut choose_all = |header: &[Feature]| {
            let names = header.iter().map(|column| column.name.clone()).collect();
            Ok(Columns { required: Vec::new(), optional: names })
        };
        let table =
            read_table(&RowRequest { periodic: Vec::new(), ..rows.clone() }, &inputs, &mut choose_all, progress)?;
        let matched = Matched::read(files, &mut calculator, &inputs.runs, &table, progress)?;
        frames.tables = matched.joined_with(&table, &frames.features);
        if let Some(empty) = frames.tables.iter().position(|rows| rows.sources.is_empty()) {
            fail!(
                Data,
                "no frame has the time of a row of {}; give the files of one simulation",
                inputs.paths[empty].display()
            );
        }
    }
    inputs.frames = Some(frames);
    Ok(inputs)
}

fn features_of_frames(
    inputs: &Inputs,
    files: &FrameFiles,
    request: FrameRequest,
    source: FeatureSource,
) -> Result<(Vec<Feature>, Units)> {
    let reference = files.reference()?;
    let run = inputs.runs.first();
    let atoms = match source {
        FeatureSource::Atoms(atoms) => atoms,
        FeatureSource::Given(features, units) => {
            warn_of_other_atoms(features, &reference);
            return Ok((features.to_vec(), run.map_or(units, |run| run.units)));
        }
    };
    let units = run.map(|run| run.units).unwrap_or_default();
    if let Some(run) = run
        && atoms.is_default()
        && FrameFeatures::for_file(request, &run.samples.features, units, &files.trajectories[0])?.is_some()
    {
        return Ok((run.samples.features.clone(), units));
    }
    let (_, topology) = atoms.topology(&reference, request)?;
    let selection = atoms.choose(&topology, units.length)?;
    log::info!("{} features of {}", selection.features.len(), selection.notes.join("; "));
    Ok((selection.features, units))
}

/// Adds a table with the frames of one trajectory.
fn add_unweighted(
    frames: &mut FrameRows,
    path: &std::path::Path,
    calculator: &mut FrameFeatures,
    rows: &RowRequest,
    progress: &dyn Progress,
) -> Result<()> {
    let width = frames.features.len();
    let mut table =
        NamedRows { columns: frames.features.clone(), values: Matrix::zeros(0, width), sources: Vec::new() };
    let mut has_times = visit_kept_frames(path, calculator, rows.filter, progress, &mut |time, values| {
        check_size(table.sources.len() + 1, width)?;
        table.values.extend(values);
        table.sources.push(Source { time, ..Source::default() });
        Ok(())
    })?;
    // Some programs give every frame the time 0.
    if table.sources.iter().all(|source| source.time == table.sources[0].time) {
        table.sources = (0..table.sources.len()).map(Source::of_row).collect();
        has_times = false;
    }
    frames.has_times &= has_times;
    frames.tables.push(table);
    Ok(())
}

/// The features of those frames that have a row in a table.
struct Matched {
    values: Matrix,
    /// For each row of the table, its frame's row in `values`.
    frame_of_row: Vec<Option<usize>>,
}

impl Matched {
    fn read(
        files: &FrameFiles,
        calculator: &mut FrameFeatures,
        runs: &[Recording],
        table: &Table,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let request = calculator.request;
        let mut matched =
            Self { values: Matrix::zeros(0, calculator.count()), frame_of_row: vec![None; table.times.len()] };
        let mut comparison = Comparison::new(files, request, runs, table)?;
        let frame_count =
            visit_frames_with_rows(&files.trajectories, request, runs, table, progress, &mut |row, frame, path| {
                check_size(matched.values.rows() + 1, calculator.count())?;
                // Where jobs overlap, the later one counts.
                matched.frame_of_row[row] = Some(matched.values.rows());
                matched.values.extend(calculator.of(frame, path)?);
                if let Some(comparison) = &mut comparison {
                    let values = comparison.calculator.of(frame, path)?.to_vec();
                    comparison.add(&values, table, row);
                }
                Ok(())
            })?;
        if comparison.is_some_and(|comparison| comparison.misfit > LARGEST_MISFIT * comparison.misfit_at_other_times) {
            fail!(
                Data,
                "the frames are not those that the run had at their times; give the trajectory of this run, with its own times"
            );
        }
        let row_count = table.times.len();
        let count = matched.frame_of_row.iter().flatten().count();
        let message = format!(
            "{count} of the {frame_count} frames have the time of one of the {row_count} rows with weights, and only those count"
        );
        if count > 0 && 2 * count < frame_count.min(row_count) {
            log::warn!("{message}; check that both are of one simulation, and write them at the same steps");
        } else if count > 0 && count < frame_count {
            log::info!("{message}");
        }
        Ok(matched)
    }

    /// For each file of the table, its rows that have a frame. The `features` of that come first, and hide columns of
    /// their names.
    fn joined_with(&self, table: &Table, features: &[Feature]) -> Vec<NamedRows> {
        let mut others: Vec<usize> = (0..table.columns.len()).collect();
        others.retain(|&other| features.iter().all(|feature| feature.name != table.columns[other].name));
        let columns: Vec<Feature> =
            features.iter().chain(others.iter().map(|&other| &table.columns[other])).cloned().collect();
        let sources = table.sources();
        let mut tables = Vec::new();
        for rows in &table.files {
            let mut joined =
                NamedRows { columns: columns.clone(), values: Matrix::zeros(0, columns.len()), sources: Vec::new() };
            for row in rows.clone() {
                let Some(frame) = self.frame_of_row[row] else { continue };
                let of_table: Vec<f64> = others.iter().map(|&other| table.values[(row, other)]).collect();
                joined.values.extend(&[self.values.row(frame), &of_table].concat());
                joined.sources.push(sources[row]);
            }
            tables.push(joined);
        }
        tables
    }
}

/// Compares a run's own features with those of the frames. A shift in time would give each frame a wrong weight.
struct Comparison {
    calculator: FrameFeatures,
    misfit: f64,
    misfit_at_other_times: f64,
}

impl Comparison {
    /// There is none unless the data are runs whose features follow from the frames.
    fn new(files: &FrameFiles, request: FrameRequest, runs: &[Recording], table: &Table) -> Result<Option<Self>> {
        let Some(run) = runs.first() else { return Ok(None) };
        let features = &table.columns[table.columns.len() - run.samples.features.len()..];
        let calculator = FrameFeatures::for_file(request, features, run.units, &files.trajectories[0])?;
        Ok(calculator.map(|calculator| Self { calculator, misfit: 0.0, misfit_at_other_times: 0.0 }))
    }

    /// `values` are those of the frame that belongs to this row. The features of a run are its last columns.
    fn add(&mut self, values: &[f64], table: &Table, row: usize) {
        let first_column = table.columns.len() - values.len();
        let misfit = |row: usize| -> f64 {
            let columns = values.iter().zip(first_column..);
            columns
                .map(|(value, column)| wrap(value - table.values[(row, column)], table.columns[column].period).powi(2))
                .sum()
        };
        let row_count = table.times.len();
        self.misfit += misfit(row);
        self.misfit_at_other_times += misfit((row + row_count / 2) % row_count);
    }
}
