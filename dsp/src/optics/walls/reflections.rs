//! The fields of a room's LEDs. Each is solved when it is first asked for, and again if the room has changed.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use super::expansion::Expansion;
use super::field::{Field, Reflection, Setting};
use crate::optics::point::Point;

/// For each LED, the last field that was solved.
type Slots = Vec<Option<Arc<Field>>>;

/// It is no part of a room's value, so any two are equal.
#[derive(Default)]
pub(crate) struct Reflections {
    own: RwLock<Slots>,
    /// The same for this room and all its clones together, which so solve nothing twice.
    shared: Arc<Mutex<Slots>>,
    /// For each LED, what stands in for its field, whatever the room says. Only a calibration's trial rooms have these.
    pub expansions: Option<Arc<[Expansion]>>,
}

impl Reflections {
    /// The reflected light of the LED of this index: for a unit of power, on a unit of area.
    pub fn at(&self, index: usize, setting: Setting, at: Point, normal: [f64; 3]) -> Reflection {
        if let Some(expansions) = &self.expansions {
            return expansions[index].at(at, normal);
        }
        let found = find(&self.own.read().unwrap_or_else(PoisonError::into_inner), index, &setting)
            .map(|field| field.at(at, normal));
        found.unwrap_or_else(|| self.field(index, setting).at(at, normal))
    }

    pub fn field(&self, index: usize, setting: Setting) -> Arc<Field> {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut own = self.own.write().unwrap_or_else(PoisonError::into_inner);
        let known = find(&own, index, &setting).or_else(|| find(&shared, index, &setting)).cloned();
        let field = known.unwrap_or_else(|| {
            let enclosure = shared.iter().flatten().next().map(|field| field.enclosure.clone());
            Arc::new(Field::new(setting, enclosure))
        });
        for slots in [&mut *shared, &mut *own] {
            slots.resize(slots.len().max(index + 1), None);
            slots[index] = Some(field.clone());
        }
        field
    }
}

fn find<'a>(slots: &'a Slots, index: usize, setting: &Setting) -> Option<&'a Arc<Field>> {
    slots.get(index)?.as_ref().filter(|field| field.is_for(setting))
}

impl Clone for Reflections {
    fn clone(&self) -> Self {
        let own = self.own.read().unwrap_or_else(PoisonError::into_inner).clone();
        Self { own: own.into(), shared: self.shared.clone(), expansions: self.expansions.clone() }
    }
}

impl PartialEq for Reflections {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Reflections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reflections").finish_non_exhaustive()
    }
}
