//! Where a run stands: how far its warm-up has come, its place on a path, and whether and why it has stopped.

use crate::optimize::Stop;

/// How far the run from the present start has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Course {
    #[default]
    NotStarted,
    /// With this many iterations of the warm-up behind it.
    WarmingUp(u64),
    Running,
}

/// Why the last call left off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// With this outcome, which is [`Stop::Running`] between two steps.
    Returned(Stop),
    /// It was cancelled, having reached this outcome. The same call again takes up from there.
    Cancelled(Stop),
}

impl Default for Halt {
    fn default() -> Self {
        Self::Returned(Stop::Running)
    }
}

/// A path that has not reached its end.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub lambdas: Vec<f64>,
    /// How many of them have been entered, and how many finished and shown to the monitor.
    pub entered: usize,
    pub finished: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stage {
    /// Whether the start came from the caller, an eigensolver or a path, so that it gets no warm-up unasked.
    pub given_start: bool,
    pub course: Course,
    pub path: Option<Path>,
    pub halt: Halt,
}

impl Stage {
    /// As the caller is told it.
    pub fn stop(&self) -> Stop {
        match self.halt {
            Halt::Returned(stop) => stop,
            Halt::Cancelled(_) => Stop::Cancelled,
        }
    }

    /// The iterations of warm-up that are behind. All of them are, once the run has gone past it.
    pub fn warmed(&self) -> u64 {
        match self.course {
            Course::NotStarted => 0,
            Course::WarmingUp(done) => done,
            Course::Running => u64::MAX,
        }
    }

    /// Begins a call, which runs a path if it has `lambdas`. One that repeats a cancelled call keeps what that had
    /// reached; any other goes on from X.
    pub fn begin(&mut self, lambdas: Option<&[f64]>) {
        match self.halt {
            Halt::Cancelled(reached) if self.path.as_ref().map(|path| &path.lambdas[..]) == lambdas => {
                self.halt = Halt::Returned(reached);
            }
            _ => {
                self.path = lambdas.map(|lambdas| Path { lambdas: lambdas.to_vec(), entered: 0, finished: 0 });
                self.halt = Halt::default();
            }
        }
    }

    /// A new X takes over a warm-up that is under way. Otherwise it is a new start.
    pub fn replace_embedding(&mut self) {
        *self = match self.course {
            Course::WarmingUp(_) => Self { path: None, halt: Halt::default(), ..*self },
            _ => Self { given_start: true, ..Self::default() },
        };
    }
}
