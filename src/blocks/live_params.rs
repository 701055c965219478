//! Parameters that can be changed while a graph runs.
//!
//! A block declares some of its parameters, with the check that it makes of them at the start. A change passes that
//! check at once, the block takes it at its next frame, and that frame's row logs it.

use std::any::Any;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::error::suggest;
use crate::{Error, Result};

/// Values by the names of their parameters.
pub(super) type Values = Map<String, Value>;

/// The most changes that wait for a row, in a flowgraph that gives a receiver none.
const MAX_UNLOGGED: usize = 1024;

/// The live parameters of all the blocks of one graph.
#[derive(Default)]
pub(super) struct LiveParams {
    blocks: RefCell<Vec<Declared>>,
    unlogged: RefCell<Vec<Taken>>,
}

/// Those of one block.
struct Declared {
    receiver: usize,
    values: Values,
    check: Box<CheckFn>,
    /// What the check made of the values, if they have changed since the block last took them.
    checked: Option<Box<dyn Any>>,
    changed: Values,
}

type CheckFn = dyn Fn(Values) -> Result<Box<dyn Any>>;

/// A change that a block has taken.
struct Taken {
    receiver: usize,
    frame: u64,
    changed: Values,
}

/// A block's end: it gives a `T` after each change.
pub(super) struct Changes<T> {
    params: Rc<LiveParams>,
    block: usize,
    kind: PhantomData<T>,
}

impl LiveParams {
    /// Declares the fields of `values` as parameters of a receiver, which `check` turns into what its block needs.
    pub fn declare<P: DeserializeOwned, T: 'static>(
        self: &Rc<Self>,
        receiver: usize,
        values: impl Serialize,
        check: impl Fn(P) -> Result<T> + 'static,
    ) -> Changes<T> {
        let values = serde_json::to_value(values).and_then(serde_json::from_value).unwrap_or_default();
        let check = Box::new(move |values: Values| -> Result<Box<dyn Any>> {
            let params = serde_path_to_error::deserialize(Value::Object(values))
                .map_err(|error| Error::bad_input(format!("`{}`: {}", error.path(), error.inner())))?;
            Ok(Box::new(check(params)?))
        });
        let mut blocks = self.blocks.borrow_mut();
        blocks.push(Declared { receiver, values, check, checked: None, changed: Values::new() });
        Changes { params: self.clone(), block: blocks.len() - 1, kind: PhantomData }
    }

    /// A receiver's values, with every change so far.
    pub fn values(&self, receiver: usize) -> Values {
        let blocks = self.blocks.borrow();
        blocks.iter().filter(|block| block.receiver == receiver).flat_map(|block| block.values.clone()).collect()
    }

    /// Makes a change for one receiver, or for all. If any part of it is refused, nothing changes.
    pub fn change(&self, receiver: Option<usize>, change: &Values) -> Result<()> {
        let mut blocks = self.blocks.borrow_mut();
        let mut chosen: Vec<&mut Declared> =
            blocks.iter_mut().filter(|block| receiver.is_none_or(|receiver| block.receiver == receiver)).collect();
        let mut known: Vec<&str> = chosen.iter().flat_map(|block| block.values.keys().map(String::as_str)).collect();
        known.sort_unstable();
        known.dedup();
        if let Some(name) = change.keys().find(|name| !known.contains(&name.as_str())) {
            let hint = if known.is_empty() { "nothing can".to_owned() } else { suggest(name, known) };
            return Err(Error::bad_input(format!("`{name}` cannot be changed in this run; {hint}")));
        }
        let checked: Vec<_> = chosen.iter().map(|block| block.check(change)).collect::<Result<_>>()?;
        for (block, checked) in chosen.iter_mut().zip(checked).filter(|(_, checked)| checked.is_some()) {
            let own = block.own_part(change);
            block.checked = checked;
            block.changed.extend(own.clone());
            block.values.extend(own);
        }
        Ok(())
    }

    /// The changes that a receiver's blocks have taken up to this frame, once, as `NAME=VALUE NAME=VALUE`.
    pub fn take_log(&self, receiver: usize, frame: u64) -> Option<String> {
        let mut unlogged = self.unlogged.borrow_mut();
        let due = unlogged.extract_if(.., |taken| taken.receiver == receiver && taken.frame <= frame);
        let assignment = |(name, value): (String, Value)| match value {
            Value::String(word) => format!("{name}={word}"),
            value => format!("{name}={value}"),
        };
        let assignments: Vec<String> = due.flat_map(|taken| taken.changed).map(assignment).collect();
        (!assignments.is_empty()).then(|| assignments.join(" "))
    }
}

impl Declared {
    fn own_part(&self, change: &Values) -> Values {
        change.clone().into_iter().filter(|(name, _)| self.values.contains_key(name)).collect()
    }

    /// What the block would take after this change; `None` if no part of it is the block's.
    fn check(&self, change: &Values) -> Result<Option<Box<dyn Any>>> {
        let own = self.own_part(change);
        if own.is_empty() {
            return Ok(None);
        }
        (self.check)(self.values.clone().into_iter().chain(own).collect()).map(Some)
    }
}

impl<T: 'static> Changes<T> {
    /// The new values, if there are any, for a block that is about to begin this frame.
    pub fn take(&self, frame: u64) -> Option<T> {
        let block = &mut self.params.blocks.borrow_mut()[self.block];
        let checked = block.checked.take()?.downcast().ok()?;
        let mut unlogged = self.params.unlogged.borrow_mut();
        if unlogged.len() == MAX_UNLOGGED {
            unlogged.remove(0);
        }
        unlogged.push(Taken { receiver: block.receiver, frame, changed: std::mem::take(&mut block.changed) });
        Some(*checked)
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use serde_json::json;

    use super::*;
    use crate::error::within;

    #[derive(Deserialize)]
    struct Knob {
        gain: f64,
    }

    fn values(value: Value) -> Values {
        serde_json::from_value(value).unwrap()
    }

    /// Two receivers, whose gains may be up to 1 and up to 2.
    fn two_knobs() -> (Rc<LiveParams>, [Changes<f64>; 2]) {
        let params = Rc::new(LiveParams::default());
        let declare = |receiver: usize| {
            let most = 1.0 + receiver as f64;
            let initial = json!({"gain": 0, "name": "a"});
            params.declare(receiver, initial, move |Knob { gain }| within("gain", gain, 0.0..=most))
        };
        let knobs = [0, 1].map(declare);
        (params, knobs)
    }

    #[test]
    fn a_block_takes_the_newest_change_once_and_its_frame_logs_it() {
        let (params, [first, second]) = two_knobs();
        params.change(None, &values(json!({"gain": 0.25, "name": "b"}))).unwrap();
        params.change(Some(1), &values(json!({"gain": 2}))).unwrap();
        assert_eq!([first.take(7), first.take(8), second.take(9)], [Some(0.25), None, Some(2.0)]);
        let logs = [(0, 6), (0, 8), (0, 9), (1, 9)].map(|(receiver, frame)| params.take_log(receiver, frame));
        assert_eq!(logs, [None, Some("gain=0.25 name=b".to_owned()), None, Some("gain=2 name=b".to_owned())]);
    }

    #[test]
    fn a_change_that_any_block_refuses_changes_nothing() {
        let (params, [_, second]) = two_knobs();
        for (change, reason) in [
            (json!({"gain": 1.5}), "`gain` must be 0 to 1, not 1.5"),
            (json!({"gain": "loud"}), "`gain`: invalid type: string \"loud\", expected f64"),
            (json!({"gain": 1, "gian": 1}), "`gian` cannot be changed in this run; did you mean `gain`?"),
        ] {
            assert_eq!(params.change(None, &values(change)).unwrap_err().to_string(), reason);
        }
        assert_eq!((second.take(0), &params.values(1)["gain"]), (None, &json!(0)));
    }
}
