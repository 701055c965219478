//! A researcher's own positioning and tracking, in place of the built-in blocks, from the public API alone.

use vlpc::blocks::LinkState;
use vlpc::blocks::records::{Feedback, Position, Tones, Track};
use vlpc::dsp::position::{Fix, Motion};
use vlpc::graph::prelude::*;
use vlpc::graph::{Context, Flowgraph, Harness};
use vlpc::io::RoomFile;

const VARIANCE_M2: f64 = 1e-6;

#[derive(Deserialize, JsonSchema)]
struct NoParams {}

/// Under the desk's LEDs of order 1 the gain falls as r⁻⁴, so squared distances differ linearly in x and y.
struct Lateration(Input<Tones>, Output<Position>, f64);

impl BlockType for Lateration {
    const NAME: &'static str = "position";
    const PORTS: &'static [Port] = &[Port::input::<Tones>("in", ""), Port::output::<Position>("out", "")];
    type Params = NoParams;

    fn new(_: NoParams, setup: &mut Setup) -> Result<Self> {
        let room = &vlpc::blocks::room(setup)?.room;
        Ok(Self(setup.input("in")?, setup.output("out")?, room.gain(0, room.point([0.0, 0.0]))))
    }
}

impl Block for Lateration {
    fn step(&mut self) -> Result<Progress> {
        self.0.map_into(&mut self.1, |tones| {
            let square_m2 = |led: usize| (self.2 / tones.gains[led]).sqrt();
            let [x_m, y_m] = [1, 2].map(|led| (square_m2(0) - square_m2(led) + 1.0) / 2.0);
            let mut position = Position::default();
            position.tones = tones.clone();
            position.fix = Ok(Fix::new([x_m, y_m, 0.0], diagonal()));
            position
        })
    }
}

/// Takes the receiver to rest at each fix.
struct Still(Input<Position>, Output<Track>);

impl BlockType for Still {
    const NAME: &'static str = "tracker";
    const PORTS: &'static [Port] = &[Port::input::<Position>("in", ""), Port::output::<Track>("out", "")];
    type Params = NoParams;

    fn new(_: NoParams, setup: &mut Setup) -> Result<Self> {
        Ok(Self(setup.input("in")?, setup.output("out")?))
    }
}

impl Block for Still {
    fn step(&mut self) -> Result<Progress> {
        self.0.map_into(&mut self.1, |position| {
            let mut track = Track::default();
            track.position = position.clone();
            track.smoothed = position.fix.as_ref().ok().map(|fix| Motion::new(fix.at_m, [0.0; 3], diagonal()));
            track
        })
    }
}

/// Errors in x and y alone.
fn diagonal<const N: usize>() -> [[f64; N]; N] {
    std::array::from_fn(|row| std::array::from_fn(|column| if row == column && row < 2 { VARIANCE_M2 } else { 0.0 }))
}

#[test]
fn blocks_of_ones_own_close_the_loop() -> Result<()> {
    let mut flowgraph = Flowgraph::parse("simulate", include_str!("../../flowgraphs/simulate.toml"))?;
    flowgraph.set("room.at_m=[0.3,0.4]")?;
    flowgraph.set("scheduler.frames=20")?;
    let registry = vlpc::blocks::registry().with::<Lateration>().with::<Still>();
    let summary = flowgraph.build(&registry, &Context::default().with(RoomFile::load("desk")?))?.run()?;
    let fields = summary.fields();
    assert!(fields["rmse_m"].as_f64().unwrap() < 2e-3 && fields["crlb_rmse_m"].is_null(), "{summary}");
    assert_eq!(fields["payloads"][0]["delivered_frames"], 18);
    Ok(())
}

/// An uplink that only says how late its feedback would be.
struct SlowUplink(Input<Feedback>);

impl BlockType for SlowUplink {
    const NAME: &'static str = "uplink_sender";
    const PORTS: &'static [Port] = &[Port::input::<Feedback>("feedback", "")];
    type Params = SlowUplinkParams;

    fn new(params: SlowUplinkParams, setup: &mut Setup) -> Result<Self> {
        if params.controller.is_empty() {
            return Err(Error::bad_input("`controller` is empty"));
        }
        LinkState::of(setup).set_loop_delay_frames(params.delay_frames);
        Ok(Self(setup.input("feedback")?))
    }
}

#[derive(Deserialize, JsonSchema)]
struct SlowUplinkParams {
    controller: String,
    delay_frames: u64,
}

impl Block for SlowUplink {
    fn step(&mut self) -> Result<Progress> {
        self.0.drain(|_| Ok(()))
    }
}

#[test]
fn an_uplink_of_ones_own_tells_the_allocator_how_far_ahead_to_plan() -> Result<()> {
    let requests = |assignments: &[&str]| {
        let mut flowgraph = vlpc::blocks::built_in_flowgraph("receiver")?;
        flowgraph.set("input.capture=samples/walk.wav")?;
        assignments.iter().try_for_each(|assignment| flowgraph.set(assignment))?;
        let registry = vlpc::blocks::registry().with::<SlowUplink>();
        let mut graph = flowgraph.build(&registry, &Context::default().with(RoomFile::load("desk")?))?;
        let feedback = graph.tap::<Feedback>("allocator")?;
        graph.run()?;
        Ok::<_, Error>(Vec::from_iter(feedback.take().iter().map(|feedback| feedback.least_gain)))
    };
    let told = requests(&["uplink.delay_frames=20"])?;
    assert_eq!(told, requests(&["uplink.delay_frames=2", "allocator.horizon_frames=20"])?);
    assert_ne!(told, requests(&["uplink.delay_frames=2"])?);
    Ok(())
}

#[test]
fn a_complaint_that_starts_with_a_name_in_backticks_is_about_that_parameter() {
    let harness = Harness::new::<SlowUplink>("controller = ''\ndelay_frames = 2", &Context::default(), 1);
    assert_eq!(harness.run().unwrap_err().parameter(), Some("controller"));
}

/// A tracker that never reads its input.
struct Stuck(#[expect(dead_code)] Input<Position>, #[expect(dead_code)] Output<Track>);

impl BlockType for Stuck {
    const NAME: &'static str = "tracker";
    const PORTS: &'static [Port] = Still::PORTS;
    type Params = NoParams;

    fn new(_: NoParams, setup: &mut Setup) -> Result<Self> {
        Ok(Self(setup.input("in")?, setup.output("out")?))
    }
}

impl Block for Stuck {
    fn step(&mut self) -> Result<Progress> {
        Ok(Progress::Waiting)
    }
}

#[test]
fn a_deadlock_names_the_block_that_waits_for_nothing_and_what_the_others_wait_for() -> Result<()> {
    let registry = vlpc::blocks::registry().with::<Stuck>();
    let context = Context::default().with(RoomFile::load("desk")?);
    let said = vlpc::blocks::built_in_flowgraph("simulate")?.build(&registry, &context)?.run().unwrap_err().to_string();
    assert!(said.contains("`tracker` waits, though no input is empty and no output is full"), "{said}");
    assert!(said.contains("`position` waits for room on `out`"), "{said}");
    assert!(said.contains("`allocator` waits for tracks on `tracks`"), "{said}");
    Ok(())
}
