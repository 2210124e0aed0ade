//! Processes, and the contexts that make up their stacks.

use alloc::vec::Vec;
use core::fmt;

use hashbrown::HashSet;

use crate::meaning::Smalltalk;
use crate::model::{Method, Object};
use crate::vocabulary::slots::{
    ASSOCIATION_VALUE, BLOCK_CONTEXT_HOME, BLOCK_CONTEXT_START_PC, CLOSURE_OUTER_CONTEXT,
    CLOSURE_START_PC, CONTEXT_CLOSURE, CONTEXT_DEPTH, CONTEXT_FIXED_SLOTS, CONTEXT_METHOD,
    CONTEXT_PC, CONTEXT_RECEIVER, CONTEXT_SENDER, PROCESS_CONTEXT, PROCESS_LIST, PROCESS_PRIORITY,
    SCHEDULER_ACTIVE_PROCESS, SCHEDULER_QUEUES,
};
use crate::vocabulary::{Kind, ObjectId, Shape, Special, Value};

/// What a process was doing when the image was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ProcessState {
    /// It saved the image, and goes on when that starts.
    Active,
    /// It is in one of the scheduler's queues.
    Ready,
    /// It waits on a semaphore or a lock.
    Waiting,
    /// It is on no list.
    Suspended,
    /// It has nothing left to run.
    Terminated,
}

impl fmt::Display for ProcessState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Active => "active",
            Self::Ready => "ready",
            Self::Waiting => "waiting",
            Self::Suspended => "suspended",
            Self::Terminated => "terminated",
        })
    }
}

/// A process.
#[derive(Clone, Copy, Debug)]
pub struct Process<'i> {
    object: Object<'i>,
    state: ProcessState,
}

impl<'i> Process<'i> {
    /// The process as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.object
    }

    /// What it was doing.
    pub fn state(&self) -> ProcessState {
        self.state
    }

    /// Its priority.
    pub fn priority(&self) -> Option<i64> {
        self.object.slot(PROCESS_PRIORITY)?.as_integer()
    }

    /// Its contexts, innermost first. A chain that loops ends before its first repeat.
    pub fn stack(&self) -> impl Iterator<Item = Context<'i>> + use<'i> {
        let mut seen = HashSet::new();
        let top = self.object.child(PROCESS_CONTEXT).and_then(Context::new);
        core::iter::successors(top, Context::sender)
            .take_while(move |context| seen.insert(context.0.id()))
    }
}

/// One activation of a method or a block.
#[derive(Clone, Copy, Debug)]
pub struct Context<'i>(Object<'i>);

impl<'i> Context<'i> {
    pub(crate) fn new(object: Object<'i>) -> Option<Self> {
        (object.shape().is_some() && object.slots().len() >= CONTEXT_FIXED_SLOTS)
            .then_some(Self(object))
    }

    /// The context as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.0
    }

    /// The context that it returns to.
    pub fn sender(&self) -> Option<Self> {
        self.0.child(CONTEXT_SENDER).and_then(Self::new)
    }

    /// A BlockContext has its count of arguments where other contexts have their method.
    pub(crate) fn is_block_context(&self) -> bool {
        matches!(self.0.slot(CONTEXT_METHOD), Some(Value::Integer(_)))
    }

    fn home(&self) -> Option<Object<'i>> {
        if self.is_block_context() { self.0.child(BLOCK_CONTEXT_HOME) } else { Some(self.0) }
    }

    /// Whether it runs a block.
    pub fn is_block(&self) -> bool {
        self.is_block_context() || self.closure().is_some()
    }

    /// The closure that it runs. Before closures the slot was `receiverMap`, a cache of the VM's.
    pub(crate) fn closure(&self) -> Option<Object<'i>> {
        let has_closures = || self.0.image().smalltalk_without_dialect().has_closures();
        self.0.child(CONTEXT_CLOSURE).filter(|_| !self.is_block_context() && has_closures())
    }

    /// The method or compiled block whose code it runs.
    pub fn method(&self) -> Option<Method<'i>> {
        self.home()?.child(CONTEXT_METHOD)?.as_method()
    }

    /// The receiver.
    pub fn receiver(&self) -> Option<Value> {
        self.home()?.slot(CONTEXT_RECEIVER)
    }

    /// The program counter, which counts from 1 at the method's header. `None` once it has
    /// returned.
    pub fn pc(&self) -> Option<i64> {
        self.0.slot(CONTEXT_PC)?.as_integer()
    }

    /// The pc with which its method or block starts.
    fn start_pc(&self) -> Option<i64> {
        let inline = match self.closure() {
            Some(closure) => closure.slot(CLOSURE_START_PC),
            None => self.0.slot(BLOCK_CONTEXT_START_PC).filter(|_| self.is_block_context()),
        };
        inline.and_then(Value::as_integer).or_else(|| self.method()?.initial_pc().try_into().ok())
    }

    /// Whether a process that has it on top has ended. A process starts with one block, which runs
    /// the work in further contexts and then suspends it for good.
    fn is_spent(&self) -> bool {
        let is_bottom = self.0.child(CONTEXT_SENDER).is_none();
        self.pc().is_none_or(|pc| is_bottom && self.start_pc().is_some_and(|start| pc > start))
    }

    /// Its arguments, temporaries and stack.
    pub fn values(&self) -> impl Iterator<Item = Value> + use<'i> {
        self.0.slots().take(self.live_slots()).skip(CONTEXT_FIXED_SLOTS)
    }

    /// The VM looks at no slot beyond these.
    pub(crate) fn live_slots(&self) -> usize {
        let depth = self.0.slot(CONTEXT_DEPTH).and_then(Value::as_count);
        depth.unwrap_or(0).saturating_add(CONTEXT_FIXED_SLOTS)
    }
}

impl<'i> Smalltalk<'i> {
    /// `object` as a context, if it is one.
    pub fn as_context(&self, object: Object<'i>) -> Option<Context<'i>> {
        Context::new(object).filter(|_| {
            self.is_instance(object, Special::ContextClass)
                || self.is_instance(object, Special::BlockContextClass)
        })
    }

    /// The [live slots](Context::live_slots) of a context. Any other object has no such limit.
    pub(crate) fn live_slots_of(&self, object: Object<'i>) -> usize {
        let context = (object.shape() == Some(Shape::Mixed)).then(|| self.as_context(object));
        context.flatten().map_or(usize::MAX, |context| context.live_slots())
    }

    /// Older images have `nil` or a prototype context where newer ones have the class of closures.
    pub(crate) fn has_closures(&self) -> bool {
        [Special::ClosureClass, Special::FullClosureClass]
            .into_iter()
            .any(|which| self.special(which).is_some_and(|it| it.shape() == Some(Shape::Fixed)))
    }

    pub(crate) fn scheduler(&self) -> Option<Object<'i>> {
        self.special(Special::SchedulerAssociation)?.child(ASSOCIATION_VALUE)
    }

    /// The process that goes on when the image starts.
    pub fn active_process(&self) -> Option<Process<'i>> {
        let object = self.scheduler()?.child(SCHEDULER_ACTIVE_PROCESS)?;
        Some(Process { object, state: ProcessState::Active })
    }

    /// All processes: the active one first, then by state and falling priority.
    pub fn processes(&self) -> Vec<Process<'i>> {
        let active = self.active_process();
        let class = self.special(Special::ProcessClass).map(|class| self.view(class));
        let class = class
            .or_else(|| self.class_of(active?.object))
            .or_else(|| self.find_class("Process"))
            .map(|class| class.id());
        let is_process = |reference| {
            self.class_at(reference).is_some_and(|it| it.lineage().any(|up| Some(up.id()) == class))
        };
        let queues = self.scheduler().and_then(|scheduler| scheduler.child(SCHEDULER_QUEUES));
        let queues: HashSet<_> = queues.iter().flat_map(Object::slots).collect();
        let state = |object: Object<'i>| {
            let Some(top) = object.child(PROCESS_CONTEXT) else { return ProcessState::Terminated };
            match object.child(PROCESS_LIST) {
                Some(list) if queues.contains(&Value::from(list)) => ProcessState::Ready,
                Some(_) => ProcessState::Waiting,
                None if Context::new(top).is_some_and(|it| it.is_spent()) => {
                    ProcessState::Terminated
                }
                None => ProcessState::Suspended,
            }
        };
        let others = self
            .objects_where(is_process)
            .filter(|object| active.is_none_or(|active| active.object.id() != object.id()))
            .map(|object| Process { object, state: state(object) });
        let mut processes: Vec<_> = active.into_iter().chain(others).collect();
        processes.sort_by_key(|process| (process.state, core::cmp::Reverse(process.priority())));
        processes
    }

    /// What a context runs, such as `Array>>size` or `[] in Array>>do:`.
    pub fn context_name(&self, context: Context<'i>) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            f.write_str(if context.is_block() { "[] in " } else { "" })?;
            let Some(method) = context.method() else { return f.write_str("?") };
            write!(f, "{}", self.method_name(self.outer_method(method.object())))
        })
    }

    /// For a context or a closure with inline code: its method, and its slots that count into it.
    pub(crate) fn program_counters(
        &self,
        object: Object<'i>,
    ) -> Option<(ObjectId, &'static [usize])> {
        if object.kind() != Kind::Pointers(Shape::Mixed) {
            return None;
        }
        let (context, slots): (_, &[_]) = match self.as_context(object) {
            Some(context) if context.is_block_context() => {
                (context, &[CONTEXT_PC, BLOCK_CONTEXT_START_PC])
            }
            Some(context) => (context, &[CONTEXT_PC]),
            None if self.is_instance(object, Special::ClosureClass) => {
                (Context::new(object.child(CLOSURE_OUTER_CONTEXT)?)?, &[CLOSURE_START_PC])
            }
            None => return None,
        };
        Some((context.method()?.object().id(), slots))
    }
}
