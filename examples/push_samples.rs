//! Reads a WAV file with the crate `hound`, pushes it through the built-in receiver, and prints each row as JSON.
//!
//!     cargo run --release --example push_samples -- samples/hello.wav

use std::error::Error;

use vlpc::blocks::records::Row;
use vlpc::graph::{Context, Format, Summary};
use vlpc::io::RoomFile;

/// Any length gives the same rows.
const PIECE_SAMPLES: usize = 1000;

fn receive(path: &str, mut take: impl FnMut(Row)) -> Result<Summary, Box<dyn Error>> {
    let mut reader = hound::WavReader::open(path)?;
    let spec = reader.spec();
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let samples: Vec<f32> = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().collect::<Result<_, _>>()?,
        hound::SampleFormat::Int => {
            reader.samples::<i32>().map(|code| code.map(|code| code as f32 / full_scale)).collect::<Result<_, _>>()?
        }
    };

    let mut flowgraph = vlpc::blocks::built_in_flowgraph("replay")?;
    flowgraph.replace_with_inlet("capture", Format::new(spec.sample_rate.into(), spec.channels.into()))?;
    let context = Context::default().with(RoomFile::load("desk")?);
    let mut graph = flowgraph.build(&vlpc::blocks::registry(), &context)?;
    let rows = graph.tap::<Row>("collect")?;

    for piece in samples.chunks(PIECE_SAMPLES) {
        graph.push("capture", piece)?;
        rows.take().into_iter().for_each(&mut take);
    }
    let summary = graph.run()?;
    rows.take().into_iter().for_each(take);
    Ok(summary)
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "samples/hello.wav".to_owned());
    let summary = receive(&path, |row| println!("{}", serde_json::json!(row)))?;
    eprint!("{summary}");
    Ok(())
}

#[test]
fn every_row_has_the_receivers_position() {
    let mut rows = Vec::new();
    let summary = receive("samples/hello.wav", |row| rows.push(row)).unwrap();
    assert!(rows.len() > 5 && summary.fields()["fixes"] == rows.len());
    assert!(rows.iter().all(|row| (row.fix().unwrap().at_m[0] - 0.3).abs() < 1e-3));
}
