//! Serves the live page.

mod inputs;
mod pace;
mod panel;
mod serving;

use std::io::{IsTerminal, Write};
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::blocks::diagnosis::InputState;
use crate::blocks::link_config;
use crate::blocks::link_state::LinkState;
use crate::blocks::live_params::{LiveParams, Values};
use crate::blocks::records::Interference;
use crate::graph::Control;
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::io::web::Server;
use crate::report::web::ASSETS;
use inputs::Inputs;
use pace::Pace;
use panel::{Panel, describe_room};
use serving::Serving;

/// How often pages get a new view.
const VIEW_INTERVAL: Duration = Duration::from_millis(40);

/// Serves a live page on 127.0.0.1, with controls, and the rows as an event stream.
///
/// It holds a simulation or a replay back to real time. No client ever holds up the samples.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// The port; 0 picks a free one. Without it, nothing is served.
    web: Option<u16>,
    /// How many times faster than real time a simulation or a replay runs.
    speed: f64,
    /// Start a simulation or a replay only once a client has connected. Without it, it does so in a terminal.
    wait: Option<bool>,
}

impl Default for Params {
    fn default() -> Self {
        Self { web: None, speed: 1.0, wait: None }
    }
}

pub(super) struct Web {
    params: Params,
    inputs: Inputs,
    file: Rc<RoomFile>,
    input: Rc<InputState>,
    link: Rc<LinkState>,
    control: Control,
    serving: Option<Serving>,
}

impl BlockType for Web {
    const NAME: &'static str = "web";
    const PORTS: &'static [Port] = &[
        super::ROWS,
        super::SAMPLES,
        Port::input::<Interference>("interference", "Each receiver's lamps, in the same order.").optional().repeated(),
    ];
    const IS_EXTERNAL: bool = true;
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        within("speed", params.speed, 0.001..=1e6)?;
        Ok(Self {
            params,
            inputs: Inputs::new(setup)?,
            file: link_config::room(setup)?,
            input: InputState::of(setup),
            link: LinkState::of(setup),
            control: setup.control(),
            serving: None,
        })
    }
}

impl Block for Web {
    fn start(&mut self) -> Result<()> {
        let Some(port) = self.params.web else { return Ok(()) };
        let room = describe_room(&self.file, &self.input, !self.inputs.samples.is_empty());
        let server = Server::start(port, ASSETS, &room)?;
        let pace = (!self.link.is_paced()).then(|| Pace::new(self.params.speed));
        let awaits_client = pace.is_some() && self.params.wait.unwrap_or_else(|| std::io::stderr().is_terminal());
        let advice = if awaits_client { "The run starts when you open it, and Ctrl-C" } else { "Ctrl-C" };
        writeln!(std::io::stderr(), "The live page is at http://127.0.0.1:{}/\n{advice} ends the run.", server.port())
            .ok();

        let panel = |receiver: usize| {
            let sample_rate_hz = self.inputs.samples.get(receiver).map(|input| input.format().sample_rate_hz);
            Panel::new(receiver, &self.file, &self.input, sample_rate_hz)
        };
        let panels = (0..self.inputs.rows.len()).map(panel).collect();
        self.serving = Some(Serving::new(server, panels, self.input.prose(&self.file), pace, awaits_client));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let Some(serving) = &mut self.serving else { return Ok(self.inputs.discard()) };
        let (params, now) = (&self.link.live_params, Instant::now());
        serving.server.answer_requests(|change| change_settings(params, &mut serving.panels, change));
        if let Some((pace, first_s)) = serving.pace.as_mut().zip(self.inputs.first_row_s()) {
            pace.start_at(first_s);
        }
        // After Ctrl-C the rest drains at once.
        let due_s = if self.control.is_stopping() { f64::INFINITY } else { serving.due_s(now, self.inputs.ready_s()) };
        let moved = self.inputs.pass_until(due_s, serving);
        let is_holding = self.inputs.is_holding();
        if moved || is_holding {
            serving.last_input = now;
        }
        if now - serving.last_view >= VIEW_INTERVAL {
            serving.show(params, now);
        }
        Ok(if is_holding && !moved { Progress::Pending } else { Progress::of(moved, self.inputs.have_ended()) })
    }

    fn conclude(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(serving) = self.serving.take() {
            serving.end(&self.link.live_params, summary);
        }
        Ok(())
    }
}

/// Makes a client's change, and gives every receiver's settings.
fn change_settings(params: &LiveParams, panels: &mut [Panel], mut change: Values) -> Result<Value> {
    let chosen = |number: Value| {
        let known = panels.iter().map(Panel::receiver).find(|&receiver| number == receiver + 1);
        known.ok_or_else(|| Error::bad_parameter("receiver", format!("is {number}, and this run has no such receiver")))
    };
    let receiver = change.shift_remove("receiver").map(chosen).transpose()?;
    params.change(receiver, &change)?;
    if change.contains_key("scheme") || change.contains_key("outage") {
        let is_changed = |panel: &&mut Panel| receiver.is_none_or(|receiver| receiver == panel.receiver());
        panels.iter_mut().filter(is_changed).for_each(Panel::restart_outage);
    }
    let settings = |panel: &Panel| {
        let number = ("receiver".to_owned(), json!(panel.receiver() + 1));
        Value::from_iter(std::iter::once(number).chain(params.values(panel.receiver())))
    };
    Ok(panels.iter().map(settings).collect())
}
