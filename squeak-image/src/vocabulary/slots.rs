//! The slots that the VM itself reads in classes, processes, contexts and the like.

pub(crate) const SUPERCLASS: usize = 0;
pub(crate) const METHOD_DICTIONARY: usize = 1;
pub(crate) const CLASS_FORMAT: usize = 2;

pub(crate) const DICTIONARY_TALLY: usize = 0;
pub(crate) const DICTIONARY_METHODS: usize = 1;
/// The first of the slots that hold selectors.
pub(crate) const DICTIONARY_SELECTORS: usize = 2;

pub(crate) const ASSOCIATION_VALUE: usize = 1;

pub(crate) const SCHEDULER_QUEUES: usize = 0;
pub(crate) const SCHEDULER_ACTIVE_PROCESS: usize = 1;

pub(crate) const PROCESS_NEXT: usize = 0;
pub(crate) const PROCESS_CONTEXT: usize = 1;
pub(crate) const PROCESS_PRIORITY: usize = 2;
pub(crate) const PROCESS_LIST: usize = 3;

pub(crate) const CONTEXT_SENDER: usize = 0;
pub(crate) const CONTEXT_PC: usize = 1;
pub(crate) const CONTEXT_DEPTH: usize = 2;
pub(crate) const CONTEXT_METHOD: usize = 3;
pub(crate) const CONTEXT_CLOSURE: usize = 4;
pub(crate) const CONTEXT_RECEIVER: usize = 5;
pub(crate) const CONTEXT_FIXED_SLOTS: usize = 6;
pub(crate) const BLOCK_CONTEXT_START_PC: usize = 4;
pub(crate) const BLOCK_CONTEXT_HOME: usize = 5;

pub(crate) const CLOSURE_OUTER_CONTEXT: usize = 0;
pub(crate) const CLOSURE_START_PC: usize = 1;
pub(crate) const CLOSURE_FIXED_SLOTS: usize = 3;
/// The slots by which a closure or a context leads to its method.
pub(crate) const METHOD_LINKS: [usize; 3] =
    [CLOSURE_OUTER_CONTEXT, CONTEXT_METHOD, BLOCK_CONTEXT_HOME];

pub(crate) const LIST_FIRST: usize = 0;
pub(crate) const LIST_LAST: usize = 1;
pub(crate) const SEMAPHORE_SIGNALS: usize = 2;

/// The size of V3's array of compact classes.
pub(crate) const COMPACT_CLASSES: usize = 31;
/// The most pages that Spur's class table has, and the classes on each.
pub(crate) const CLASS_TABLE_PAGES: usize = 4096;
pub(crate) const CLASS_PAGE_SLOTS: usize = 1024;
