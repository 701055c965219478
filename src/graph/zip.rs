//! Reads several connections in step: one item from each.

use std::cell::Ref;

use super::{Input, Item, Output, Progress};
use crate::Result;

/// Reads a tuple of two to four inputs in step. Each is a `&mut Input<T>`. Any but the first may be a
/// `&mut Option<Input<T>>`, for an optional port, which gives `None` if it is not connected or has ended.
///
/// ```
/// # use vlpc::graph::prelude::*;
/// fn step(left: &mut Input<f32>, right: &mut Input<f32>, sums: &mut Output<f32>) -> Result<Progress> {
///     zip((left, right)).map_into(sums, |(left, right)| left + right)
/// }
/// ```
pub fn zip<I: ZipInputs>(inputs: I) -> Zip<I> {
    Zip(inputs)
}

/// Inputs that are read in step; see [`zip`].
pub struct Zip<I>(I);

impl<I: ZipInputs> Zip<I> {
    /// The whole step of a block that makes one result of each set of items, and ends with its shortest required
    /// input. `outputs` is a `&mut Output<T>`, or a pair of them for a `map` that gives a pair.
    pub fn map_into<O: ZipOutputs>(
        mut self,
        mut outputs: O,
        mut map: impl FnMut(I::Items<'_>) -> O::Value,
    ) -> Result<Progress> {
        let mut moved = false;
        while outputs.has_room() && self.0.is_ready() {
            let value = map(I::first(&self.0.peek()));
            self.0.advance();
            outputs.push(value);
            moved = true;
        }
        Ok(Progress::of(moved, self.0.has_ended()))
    }

    /// Hands `take` the next set of items, and says whether there was one.
    pub(crate) fn take_one(mut self, take: impl FnOnce(I::Items<'_>)) -> bool {
        let is_ready = self.0.is_ready();
        if is_ready {
            take(I::first(&self.0.peek()));
            self.0.advance();
        }
        is_ready
    }

    /// Whether a required input has ended.
    pub(crate) fn has_ended(&self) -> bool {
        self.0.has_ended()
    }
}

/// What [`zip`] reads. Other crates cannot name it, so it may change.
pub trait ZipInputs {
    /// A borrow of the unread items.
    type Unread<'a>
    where
        Self: 'a;
    /// The oldest of those.
    type Items<'a>;

    fn is_ready(&self) -> bool;
    fn has_ended(&self) -> bool;
    fn peek(&self) -> Self::Unread<'_>;
    fn first<'a, 'b>(unread: &'a Self::Unread<'b>) -> Self::Items<'a>
    where
        Self: 'b;
    fn advance(&mut self);
}

impl<T: Item> ZipInputs for &mut Input<T> {
    type Unread<'a>
        = Ref<'a, [T]>
    where
        Self: 'a;
    type Items<'a> = &'a T;

    fn is_ready(&self) -> bool {
        !Input::peek(self).is_empty()
    }

    fn has_ended(&self) -> bool {
        Input::has_ended(self)
    }

    fn peek(&self) -> Ref<'_, [T]> {
        Input::peek(self)
    }

    fn first<'a, 'b>(unread: &'a Self::Unread<'b>) -> &'a T
    where
        Self: 'b,
    {
        &unread[0]
    }

    fn advance(&mut self) {
        self.consume(1);
    }
}

impl<T: Item> ZipInputs for &mut Option<Input<T>> {
    type Unread<'a>
        = Option<Ref<'a, [T]>>
    where
        Self: 'a;
    type Items<'a> = Option<&'a T>;

    fn is_ready(&self) -> bool {
        self.as_ref().is_none_or(|input| input.is_closed() || !input.peek().is_empty())
    }

    fn has_ended(&self) -> bool {
        false
    }

    fn peek(&self) -> Option<Ref<'_, [T]>> {
        self.as_ref().map(Input::peek)
    }

    fn first<'a, 'b>(unread: &'a Self::Unread<'b>) -> Option<&'a T>
    where
        Self: 'b,
    {
        unread.as_ref()?.first()
    }

    fn advance(&mut self) {
        if let Some(input) = self {
            input.consume(1);
        }
    }
}

/// The first input of a tuple must be a required one, since optional ones alone would never end.
macro_rules! zip_tuple {
    ($($input:ident . $index:tt),+) => {
        impl<'first, T: Item, $($input: ZipInputs),+> ZipInputs for (&'first mut Input<T>, $($input),+) {
            type Unread<'a> = (Ref<'a, [T]>, $($input::Unread<'a>),+) where Self: 'a;
            type Items<'a> = (&'a T, $($input::Items<'a>),+);

            fn is_ready(&self) -> bool {
                self.0.is_ready() $(&& self.$index.is_ready())+
            }

            fn has_ended(&self) -> bool {
                Input::has_ended(self.0) $(|| self.$index.has_ended())+
            }

            fn peek(&self) -> Self::Unread<'_> {
                (Input::peek(self.0), $(self.$index.peek()),+)
            }

            fn first<'a, 'b>(unread: &'a Self::Unread<'b>) -> Self::Items<'a> where Self: 'b {
                (&unread.0[0], $($input::first(&unread.$index)),+)
            }

            fn advance(&mut self) {
                self.0.advance();
                $(self.$index.advance();)+
            }
        }
    };
}

zip_tuple!(B.1);
zip_tuple!(B.1, C.2);
zip_tuple!(B.1, C.2, D.3);

/// What [`Zip::map_into`] writes. Other crates cannot name it, so it may change.
pub trait ZipOutputs {
    type Value;

    fn has_room(&self) -> bool;
    fn push(&mut self, value: Self::Value);
}

impl<T: Item> ZipOutputs for &mut Output<T> {
    type Value = T;

    fn has_room(&self) -> bool {
        self.free() > 0
    }

    fn push(&mut self, value: T) {
        Output::push(self, value);
    }
}

impl<A: ZipOutputs, B: ZipOutputs> ZipOutputs for (A, B) {
    type Value = (A::Value, B::Value);

    fn has_room(&self) -> bool {
        self.0.has_room() && self.1.has_room()
    }

    fn push(&mut self, (first, second): Self::Value) {
        self.0.push(first);
        self.1.push(second);
    }
}
