//! The whole `vlpc` program, with one more block: an amplifier that saturates.
//!
//!     cargo run --release --example own_block -- blocks saturate
//!     cargo run --release --example own_block -- bench saturate

use vlpc::graph::prelude::*;

/// Bends samples softly towards a limit, as an overdriven amplifier does.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Params {
    /// The level that the output never reaches.
    limit: f32,
}

impl Default for Params {
    fn default() -> Self {
        Self { limit: 1.0 }
    }
}

struct Saturate {
    input: Input<f32>,
    output: Output<f32>,
    limit: f32,
}

impl BlockType for Saturate {
    const NAME: &'static str = "saturate";
    const PORTS: &'static [Port] = &[Port::input::<f32>("in", "Any signal."), Port::output::<f32>("out", "It, bent.")];
    type Params = Params;

    fn new(Params { limit }: Params, setup: &mut Setup) -> Result<Self> {
        if limit <= 0.0 {
            return Err(Error::bad_parameter("limit", "must be above 0"));
        }
        let input = setup.input::<f32>("in")?;
        Ok(Self { output: setup.sampled_output("out", input.format())?, input, limit })
    }
}

impl Block for Saturate {
    fn step(&mut self) -> Result<Progress> {
        self.input.map_into(&mut self.output, |sample| self.limit * (sample / self.limit).tanh())
    }
}

fn main() -> std::process::ExitCode {
    vlpc::cli::main(&vlpc::blocks::registry().with::<Saturate>())
}

#[test]
fn it_saturates() -> Result<()> {
    use vlpc::graph::{Context, Harness};

    let harness = Harness::new::<Saturate>("limit = 0.5", &Context::default(), 2);
    let (output, _) =
        harness.feed("in", Format::new(48e3, 1), vec![0.0f32, 100.0, -100.0])?.collect::<f32>("out", 9)?;
    assert_eq!(output, [0.0, 0.5, -0.5]);
    Ok(())
}
