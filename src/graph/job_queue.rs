//! A block's ordered, bounded queue of jobs on the graph's pool.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, bounded};

use super::{Pool, Setup};
use crate::{Error, Result};

type Work<J> = dyn Fn(&mut J) + Send + Sync;

/// A job on its way back.
enum Ticket<J> {
    Done(Result<Box<J>>),
    /// With the seconds that it took.
    Out(Receiver<(Result<Box<J>>, f64)>),
}

/// Jobs that go out to the pool and come back in their order.
///
/// A job is a value that holds its input and its result. A fixed number of them go round, with their buffers.
pub(crate) struct JobQueue<J> {
    /// `None` if each job is done as it is submitted, and is due at once.
    pool: Option<Rc<Pool>>,
    work: Arc<Work<J>>,
    idle: Vec<Box<J>>,
    /// Each with the pool's round in which it was submitted.
    submitted: VecDeque<(u64, Ticket<J>)>,
}

impl<J: Send + 'static> JobQueue<J> {
    /// A queue of these `jobs`, on which `work` is done. Unless it `is_pooled`, that is on the block's own thread.
    ///
    /// Neither their number nor `is_pooled` may depend on the number of threads.
    pub fn new(
        setup: &Setup,
        is_pooled: bool,
        jobs: impl IntoIterator<Item = J>,
        work: impl Fn(&mut J) + Send + Sync + 'static,
    ) -> Self {
        let idle: Vec<Box<J>> = jobs.into_iter().map(Box::new).collect();
        let pool = is_pooled.then(|| setup.pool.clone());
        pool.iter().for_each(|pool| pool.expect_jobs(idle.len()));
        Self { pool, work: Arc::new(work), submitted: VecDeque::with_capacity(idle.len()), idle }
    }

    /// The job that is to be filled in and submitted next, unless all are out.
    pub fn next(&mut self) -> Option<&mut J> {
        self.idle.last_mut().map(Box::as_mut)
    }

    /// Sends that job off.
    pub fn submit(&mut self) {
        let Some(job) = self.idle.pop() else { return };
        let ticket = match self.pool.as_ref().filter(|pool| pool.has_workers()) {
            None => Ticket::Done(attempt(&*self.work, job)),
            Some(pool) => {
                let (work, (sender, result)) = (self.work.clone(), bounded(1));
                pool.spawn(Box::new(move || {
                    let started = Instant::now();
                    sender.send((attempt(&*work, job), started.elapsed().as_secs_f64())).ok();
                }));
                Ticket::Out(result)
            }
        };
        self.submitted.push_back((self.pool.as_ref().map_or(0, |pool| pool.join_round()), ticket));
    }

    pub fn is_pooled(&self) -> bool {
        self.pool.is_some()
    }

    /// Whether no job is out.
    pub fn is_empty(&self) -> bool {
        self.submitted.is_empty()
    }

    /// The oldest job with its work done, if it is due or the block `is_held_up` by it. It is then the next to be filled in.
    pub fn take(&mut self, is_held_up: bool) -> Result<Option<&mut J>> {
        let is_due = |&(round, _): &(u64, _)| is_held_up || self.pool.as_ref().is_none_or(|pool| pool.is_due(round));
        if !self.submitted.front().is_some_and(is_due) {
            return Ok(None);
        }
        let Some((_, ticket)) = self.submitted.pop_front() else { return Ok(None) };
        let job = match ticket {
            Ticket::Done(job) => job,
            Ticket::Out(result) => self.wait_for(&result).ok_or_else(|| Error::failed("its job was lost"))?,
        };
        self.idle.push(job?);
        Ok(self.next())
    }

    /// For a queue of one job, which holds a block's state: that job, once it is back. `None` if it has panicked.
    pub fn settled(&mut self) -> Option<&mut J> {
        self.take(true).ok();
        self.next()
    }

    fn wait_for(&self, result: &Receiver<(Result<Box<J>>, f64)>) -> Option<Result<Box<J>>> {
        let (pool, started) = (self.pool.as_ref()?, Instant::now());
        let (job, work_s) = pool.work_until(result)?;
        pool.bill(work_s - started.elapsed().as_secs_f64());
        Some(job)
    }
}

fn attempt<J>(work: &Work<J>, mut job: Box<J>) -> Result<Box<J>> {
    let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(&mut job))) else { return Ok(job) };
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Err(Error::failed(format!("its job panicked: {}", message.unwrap_or("with no message"))))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::prelude::*;
    use super::super::{Context, Harness};
    use super::*;

    /// Gives each byte back, and after each how many had been read by then. Low bytes take longest, and 255 panics.
    struct Echo {
        input: Input<u8>,
        output: Output<u8>,
        jobs: JobQueue<u8>,
        read: u8,
    }

    #[derive(Deserialize, JsonSchema)]
    struct Params {}

    impl BlockType for Echo {
        const NAME: &'static str = "echo";
        const PORTS: &'static [Port] = &[Port::input::<u8>("in", ""), Port::output::<u8>("out", "")];
        type Params = Params;

        fn new(_: Params, setup: &mut Setup) -> Result<Self> {
            let jobs = JobQueue::new(setup, true, [0; 4], |&mut byte| {
                assert!(byte < 255, "too high");
                std::thread::sleep(Duration::from_micros(2000 >> (byte % 4)));
            });
            Ok(Self { input: setup.input("in")?, output: setup.output("out")?, jobs, read: 0 })
        }
    }

    impl Block for Echo {
        fn step(&mut self) -> Result<Progress> {
            if let Some(&mut byte) = self.jobs.take(false)? {
                self.output.write_slice(&[byte, self.read]);
            } else if let Some(job) = self.jobs.next()
                && let Some(byte) = self.input.pop()
            {
                *job = byte;
                self.read += 1;
                self.jobs.submit();
            } else {
                return Ok(Progress::of(false, self.input.has_ended() && self.jobs.is_empty()));
            }
            Ok(Progress::Advanced)
        }
    }

    fn echo(threads: usize, bytes: Vec<u8>) -> Result<Vec<u8>> {
        let harness = Harness::new::<Echo>("", &Context::default().with_threads(threads), 64);
        Ok(harness.feed("in", Format::RECORDS, bytes)?.collect("out", usize::MAX)?.0)
    }

    #[test]
    fn jobs_come_back_in_order_and_at_the_same_steps_on_any_number_of_threads() {
        for threads in [1, 2, 8] {
            assert_eq!(echo(threads, (0..6).collect()).unwrap(), [0, 4, 1, 4, 2, 4, 3, 4, 4, 6, 5, 6]);
        }
    }

    #[test]
    fn a_panic_in_a_job_is_an_error_of_its_block() {
        for threads in [1, 2, 8] {
            let error = echo(threads, vec![1, 255, 2]).unwrap_err();
            assert_eq!(error.to_string(), "block `echo`: its job panicked: too high");
        }
    }
}
